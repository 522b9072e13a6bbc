// The form: fields for the parameters and the settings, added scenarios, and picked files.
/* global element, Field */
/* exported byId, Form */
"use strict";

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

class Form {
  /** @type {FieldDescription} */
  static PLAIN_FIELD = { flag: "", help: "", default: null, choices: [], is_file: false, may_repeat: false };

  /** @param {FormDescription} description */
  constructor(description) {
    this.parameters = description.parameters;
    /** The picked files, by the paths under which the model reads them. @type {Map<string, File>} */
    this.files = new Map();
    /** @type {{ name: Field, fields: Field[] }[]} */
    this.scenarios = [];
    /** For the files that the model names in its code, by their paths. @type {Map<string, Field>} */
    this.fileFields = new Map();
    this.fields = /** @type {const} */ (["parameters", "usual", "others"]).flatMap((part) => {
      const fields = description[part].map((field) => this.makeField(field));
      byId(part).append(...fields.map((field) => field.element));
      return fields;
    });
    byId("model").hidden = this.parameters.length === 0;
    byId("comparison").textContent = description.scenarios.length
      ? `The model compares these: ${description.scenarios.join(", ")}.`
      : "An added scenario is compared with the values above.";
    byId("add-scenario").addEventListener("click", () => {
      this.addScenario(`scenario ${this.scenarios.length + 1}`).name.boxes[0].focus();
    });
  }

  /** @param {FieldDescription} description */
  makeField(description) {
    return new Field(description, (file, current) => {
      // A browser tells no folders, so two files may have one name. Neither must replace the other.
      const uses = this.allFields().flatMap((field) => field.values());
      /** @param {string} path */
      const isTaken = (path) => this.files.has(path) &&
        uses.filter((use) => use === path).length > Number(current === path);
      let path = file.name;
      for (let copy = 2; isTaken(path); copy++) path = `${copy}-${file.name}`;
      this.files.set(path, file);
      return path;
    });
  }

  allFields() {
    const ofScenarios = this.scenarios.flatMap(({ name, fields }) => [name, ...fields]);
    return [...this.fields, ...ofScenarios, ...this.fileFields.values()];
  }

  /** @param {string} title */
  addScenario(title) {
    const name = this.makeField({ ...Form.PLAIN_FIELD, flag: "scenario name" });
    name.setValues([title]);
    const fields = this.parameters.map((parameter) =>
      this.makeField({ ...parameter, help: "", default: "as above", may_repeat: false }));
    const scenario = { name, fields };
    const onclick = () => {
      this.scenarios.splice(this.scenarios.indexOf(scenario), 1);
      card.remove();
      byId("add-scenario").focus();
    };
    const card = element("div", { className: "scenario" },
      element("div", { className: "fields" }, name.element, ...fields.map((field) => field.element)),
      element("button", { type: "button", className: "quiet", onclick }, "Remove this scenario"));
    this.scenarios.push(scenario);
    byId("scenarios").append(card);
    return scenario;
  }

  /** @returns {Entries} */
  read() {
    /** @type {(fields: Field[]) => Entry[]} */
    const entries = (fields) => fields.flatMap((field) =>
      field.values().map((value) => /** @type {Entry} */ ([field.description.flag, value])));
    const scenarios = this.scenarios.map(({ name, fields }) =>
      ({ name: name.values().join(""), changes: entries(fields) }));
    return { flags: entries(this.fields), scenarios };
  }

  /** Puts in the entries that have a field, and empties the other fields. @param {Entries} entries */
  fill({ flags, scenarios }) {
    /** @type {(fields: Field[], entries: Entry[]) => void} */
    const fill = (fields, entries) => fields.forEach((field) => {
      field.setValues(entries.filter(([flag]) => flag === field.description.flag).map(([, value]) => value));
      if (field.values().length) field.reveal();
    });
    fill(this.fields, flags);
    this.scenarios = [];
    byId("scenarios").replaceChildren();
    for (const { name, changes } of scenarios) fill(this.addScenario(name).fields, changes);
  }

  /**
   * Marks each mistake at its field, takes all other marks away, and returns the mistakes that have
   * no field.
   * @param {Mistake[]} mistakes
   */
  mark(mistakes) {
    for (const field of this.allFields()) field.mark("");
    return mistakes.filter(({ scenario, flag, text }) => {
      const added = scenario === null ? undefined : this.scenarios[scenario];
      const field = flag === null
        ? added?.name
        : (added?.fields ?? this.fields).find((field) => field.description.flag === flag);
      field?.mark(text);
      return !field;
    });
  }

  /** Marks the fields that name a file which has not been picked, or makes one. @param {string} path */
  askForFile(path) {
    const fields = this.allFields().filter((field) => field.description.is_file &&
      (field.values().length ? field.values() : [field.description.default]).includes(path));
    if (fields.length === 0) {
      const description = { ...Form.PLAIN_FIELD, flag: "file", help: "The model reads it.", is_file: true };
      const field = new Field(description, (file) => {
        this.files.set(path, file);
        field.mark("");
        return path;
      });
      field.setValues([path]);
      field.boxes[0].setAttribute("readonly", "");
      this.fileFields.set(path, field);
      byId("usual").append(field.element);
      fields.push(field);
    }
    for (const field of fields) field.mark(`Pick the file ${path}. A page can read only what you pick.`);
  }
}
