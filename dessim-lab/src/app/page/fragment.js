// The entries of the form as the fragment of an address: `#clerks=2&seed=41`.
/* exported Fragment */
"use strict";

const Fragment = {
  /** Begins an added scenario, to which all later flags belong. No flag has a colon. */
  SCENARIO: "scenario:name",

  /**
   * A flag without a value is a switch. A `+` stays a plus, since expressions have them.
   * @param {string} fragment Without its `#`.
   * @returns {Entries}
   */
  read(fragment) {
    /** A `%` that begins no code, as in `90%`, stands for itself. @param {string} text */
    const decode = (text) => text.replace(/(%[0-9a-f]{2})+/gi, (codes) => new TextDecoder().decode(
      Uint8Array.from(codes.slice(1).split("%"), (code) => parseInt(code, 16))));
    /** @type {Entries} */
    const entries = { flags: [], scenarios: [] };
    for (const part of fragment.split("&").filter(Boolean)) {
      const [name, ...rest] = part.split("=").map(decode);
      const value = rest.length ? rest.join("=") : "true";
      if (name === Fragment.SCENARIO) entries.scenarios.push({ name: value, changes: [] });
      else (entries.scenarios.at(-1)?.changes ?? entries.flags).push([name.replaceAll("_", "-"), value]);
    }
    return entries;
  },

  /** @param {Entries} entries */
  write({ flags, scenarios }) {
    const added = scenarios.flatMap(({ name, changes }) => [[Fragment.SCENARIO, name], ...changes]);
    return [...flags, ...added].map(([flag, value]) => `${flag}=${encodeURIComponent(value)}`).join("&");
  },
};
