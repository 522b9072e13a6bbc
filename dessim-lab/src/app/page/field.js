// One field of the form. What the model or a link has said goes in as text, never as markup.
/* exported element, Field */
"use strict";

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {object} properties
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** A flag with its help, a box for each of its values, and a place for its mistake. */
class Field {
  static count = 0;

  /**
   * @param {FieldDescription} description
   * @param {(file: File, current: string) => string} keepFile Returns the path of a picked file.
   */
  constructor(description, keepFile) {
    this.description = description;
    this.keepFile = keepFile;
    this.id = `field-${Field.count++}`;
    /** @type {(HTMLInputElement | HTMLSelectElement)[]} */
    this.boxes = [];
    this.rows = element("div", {});
    this.mistake = element("p", { className: "mistake", id: `${this.id}-mistake` });
    const name = description.flag.replaceAll("-", " ");
    const heading = element("div", { className: "heading" }, element("label", { htmlFor: this.id }, name));
    if (description.may_repeat) {
      const ariaLabel = `Another value of ${name}`;
      const onclick = () => this.addBox("").focus();
      heading.append(element("button", { type: "button", className: "quiet", ariaLabel, onclick }, "+ value"));
    }
    const help = element("p", { className: "help", id: `${this.id}-help` }, description.help);
    this.element = element("div", { className: "field" }, heading, this.rows, this.mistake, help);
    this.element.dataset.flag = description.flag;
    this.setValues([]);
  }

  /** The values that have been given. An empty box gives none. */
  values() {
    return this.boxes.map((box) => box.value).filter((value) => value.trim() !== "");
  }

  /** @param {string[]} values */
  setValues(values) {
    this.boxes = [];
    this.rows.replaceChildren();
    for (const value of values.length ? values : [""]) this.addBox(value);
  }

  /** @param {string} value */
  addBox(value) {
    const { flag, choices, is_file: isFile } = this.description;
    const isFirst = this.boxes.length === 0;
    const placeholder = isFirst ? this.description.default ?? "" : "";
    // A link may hold a value that is none of the choices, such as a list of them.
    const words = [...new Set(["", ...choices, value])];
    const menu = () => element("select", {}, ...words.map((word) => new Option(word || placeholder, word)));
    const input = () => element("input", { placeholder, spellcheck: false, autocapitalize: "off" });
    const box = choices.length ? menu() : input();
    box.value = value;
    if (isFirst) box.id = this.id;
    else box.ariaLabel = `Another value of ${flag}`;
    box.setAttribute("aria-describedby", `${this.id}-mistake ${this.id}-help`);
    this.boxes.push(box);
    this.rows.append(element("div", { className: "row" }, box, ...(isFile ? this.picker(box) : [])));
    return box;
  }

  /** A button that puts the path of a picked file into `box`. @param {{ value: string }} box */
  picker(box) {
    const input = element("input", { type: "file", hidden: true });
    input.addEventListener("change", () => {
      if (input.files?.length) box.value = this.keepFile(input.files[0], box.value);
      // Or picking the same file again, after it has been edited, would not count as a change.
      input.value = "";
    });
    return [input, element("button", { type: "button", onclick: () => input.click() }, "Pick a file")];
  }

  /** Shows what is wrong here. Empty text takes the mark away. @param {string} text */
  mark(text) {
    this.mistake.textContent = text;
    for (const box of this.boxes) box.ariaInvalid = text ? "true" : null;
    if (text) this.reveal();
  }

  reveal() {
    this.element.closest("details")?.setAttribute("open", "");
  }
}
