// Starts the app: builds the form, runs what it or the address asks for, and shows what came of it.
/* global byId, Form, Fragment, Program */
"use strict";
{
  const NO_ANSWER = "The program has ended without an answer. Its `main` must call `Experiment::main`.";
  const frame = /** @type {HTMLIFrameElement} */ (byId("results"));
  const download = /** @type {HTMLAnchorElement} */ (byId("csv"));
  const bar = /** @type {HTMLProgressElement} */ (byId("progress"));

  /**
   * The style shows what belongs to each state. `problem` is told below the form.
   * @param {"ready" | "running" | "done" | "failed"} state
   * @param {string} status
   */
  const showState = (state, status, problem = "") => {
    document.body.dataset.state = state;
    byId("status").textContent = status;
    byId("problem").textContent = problem;
    if (problem) byId("problem").scrollIntoView({ block: "nearest" });
  };

  /** @param {RunCount} count */
  const showProgress = ({ done, planned }) => {
    if (done > 0) Object.assign(bar, { max: planned, value: done });
    byId("count").textContent = `${done} of ${planned} runs`;
  };

  /** Makes the frame as high as its page, so that the window has the only scroll bar. */
  const adoptResults = () => {
    const page = frame.contentDocument;
    if (!page) return;
    const fit = () => { frame.style.height = `${Math.ceil(page.body.getBoundingClientRect().height)}px`; };
    new ResizeObserver(() => requestAnimationFrame(fit)).observe(page.body);
    // A link within the frame would load the app into it, whose address the frame has as its base.
    page.querySelectorAll("a[href^='#']").forEach((link) => link.addEventListener("click", (event) => {
      event.preventDefault();
      page.getElementById(link.getAttribute("href")?.slice(1) ?? "")?.scrollIntoView();
    }));
  };

  /** @type {(form: Form, outcome: Outcome, seconds: number) => void} */
  const showOutcome = (form, { answer, missingFiles }, seconds) => {
    if (answer?.kind === "results") {
      frame.srcdoc = answer.html;
      URL.revokeObjectURL(download.href);
      download.href = URL.createObjectURL(new Blob([answer.csv], { type: "text/csv" }));
      showState("done", `Done in ${seconds.toFixed(1)} s.`);
      byId("actions").scrollIntoView();
    } else if (missingFiles.length) {
      missingFiles.forEach((path) => form.askForFile(path));
      showState("failed", "The model needs a file.");
    } else if (answer?.kind === "refused") {
      const unplaced = form.mark(answer.mistakes);
      showState("failed", "Something needs correcting.", unplaced.map(({ text }) => text).join("\n"));
    } else {
      showState("failed", "The model has stopped.", answer?.kind === "fault" ? answer.text : NO_ANSWER);
    }
    /** @type {HTMLElement | null} */ (document.querySelector("[aria-invalid]"))?.focus();
  };

  /** @type {(program: Program, form: Form) => void} */
  const connect = (program, form) => {
    let running = new AbortController();
    /** @param {Entries} entries */
    const run = async (entries) => {
      running.abort();
      running = new AbortController();
      const began = performance.now();
      form.mark([]);
      frame.removeAttribute("srcdoc");
      bar.removeAttribute("value");
      byId("count").textContent = "";
      showState("running", "Running.");
      const outcome = await program.runStudy(entries, form.files, running.signal, showProgress);
      if (outcome) showOutcome(form, outcome, (performance.now() - began) / 1000);
    };
    const cancel = () => {
      running.abort();
      showState("ready", "Cancelled.");
    };
    const followAddress = () => {
      const entries = Fragment.read(location.hash.slice(1));
      form.fill(entries);
      if (location.hash) return run(entries);
      running.abort();
      showState("ready", "");
    };
    byId("form").addEventListener("submit", (event) => {
      event.preventDefault();
      const entries = form.read();
      history.replaceState(null, "", `#${Fragment.write(entries)}`);
      run(entries);
    });
    byId("cancel").addEventListener("click", cancel);
    addEventListener("hashchange", followAddress);
    followAddress();
  };

  const start = async () => {
    const program = await Program.unpack(byId("module").textContent, byId("worker").textContent);
    const outcome = await program.carryOut({ task: { kind: "describe" }, files: new Map(), records: [] });
    const answer = outcome?.answer;
    if (answer?.kind !== "form") throw new Error(answer?.kind === "fault" ? answer.text : NO_ANSWER);
    document.title = byId("title").textContent = answer.title ?? document.title;
    download.download = `${document.title}.csv`;
    byId("form").hidden = false;
    connect(program, new Form(answer));
  };

  byId("title").textContent = document.title;
  frame.addEventListener("load", adoptResults);
  start().catch((error) => showState("failed", "", `The app could not start.\n${error.message}`));
}
