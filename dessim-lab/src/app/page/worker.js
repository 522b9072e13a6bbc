// A worker: runs the model's program once, for one task, and answers what the program asks.
"use strict";
{
  /** The milliseconds between two reports of progress. */
  const REPORT_GAP = 50;
  /** Running ahead stops when the records of all workers together have this many characters. */
  const MOST_RECORD_TEXT = 200e6;
  /**
   * The last worker reads about 15,000 characters of records in a millisecond, so it makes a short
   * run sooner than it reads its record. Running ahead stops if it writes more than this many.
   */
  const MOST_TEXT_PER_MILLISECOND = 5000;
  /** The first records hold pictures, so the pace is not judged before there are this many. */
  const FEWEST_RECORDS = 10;

  /** Thrown through the program, to end it early. */
  class Enough extends Error {}

  /** @param {WorkerMessage} message */
  const report = (message) => postMessage(message);
  /** @param {string} text */
  const encode = (text) => new TextEncoder().encode(text);

  /**
   * Returns a function that takes each message of the program, and gives the reply if there is one.
   * @param {Order} order
   * @param {Outcome} outcome Is filled in as the program goes.
   * @returns {(message: ProgramMessage) => Uint8Array | undefined}
   */
  const listener = ({ task, files, records }, outcome) => {
    const count = { done: 0, planned: 0 };
    let reportedAt = -Infinity;
    const began = performance.now();
    const room = task.kind === "run_ahead" ? MOST_RECORD_TEXT / task.shard[1] : 0;
    let written = 0;
    const doesNotPay = () => outcome.records.length >= FEWEST_RECORDS &&
      written > (performance.now() - began) * MOST_TEXT_PER_MILLISECOND;
    const reportProgress = () => {
      reportedAt = performance.now();
      report({ kind: "progress", ...count });
    };
    return (message) => {
      switch (message.kind) {
        case "wants_task":
          return encode(JSON.stringify(task));
        case "wants_file": {
          const file = files.get(message.path);
          if (file) return new Uint8Array(new FileReaderSync().readAsArrayBuffer(file));
          outcome.missingFiles.push(message.path);
          return;
        }
        case "wants_record": {
          const json = records.pop();
          return json === undefined ? undefined : encode(json);
        }
        case "planned":
          count.planned += message.runs;
          reportProgress();
          return;
        case "advanced":
          count.done += message.runs;
          if (count.done === count.planned || performance.now() - reportedAt > REPORT_GAP) {
            reportProgress();
          }
          return;
        case "record":
          outcome.records.push(message.json);
          written += message.json.length;
          if (written > room || doesNotPay()) throw new Enough();
          return;
        default:
          outcome.answer ??= message;
      }
    };
  };

  /**
   * Runs the `main` of `module`. `kernel/host.rs` has the other side of the two imports.
   * @param {WebAssembly.Module} module
   * @param {(message: ProgramMessage) => Uint8Array | undefined} listen
   */
  const runProgram = async (module, listen) => {
    /** @type {Uint8Array | undefined} */
    let reply;
    /** @type {(start: number, length: number) => Uint8Array} */
    const bytes = (start, length) =>
      new Uint8Array(/** @type {WebAssembly.Memory} */ (exports.memory).buffer, start >>> 0, length >>> 0);
    const decoder = new TextDecoder();
    /** @type {WebAssembly.Imports} */
    const imports = {
      dessim: {
        /** @type {(start: number, length: number) => number} */
        send: (start, length) => {
          reply = listen(JSON.parse(decoder.decode(bytes(start, length))));
          return reply?.length ?? -1;
        },
        /** @type {(start: number, length: number) => void} */
        receive: (start, length) => bytes(start, length).set(reply ?? []),
      },
    };
    // Dependencies import more, such as the system's randomness, which a model has no need to call.
    for (const { module: from, name } of WebAssembly.Module.imports(module)) {
      (imports[from] ??= {})[name] ??= () => {
        throw new Error(`it has called ${name}, which an app does not have`);
      };
    }
    const { exports } = await WebAssembly.instantiate(module, imports);
    /** @type {(argc: number, argv: number) => number} */ (exports.main)(0, 0);
  };

  addEventListener("message", async (/** @type {MessageEvent<Order>} */ { data: order }) => {
    /** @type {Outcome} */
    const outcome = { answer: null, records: [], missingFiles: [] };
    try {
      await runProgram(order.module, listener(order, outcome));
    } catch (error) {
      // After a panic the program has told the cause already.
      const text = `The model has stopped: ${error}. It may have run out of memory or stack, ` +
        "or have used something that a web page does not have.";
      if (!(error instanceof Enough)) outcome.answer ??= { kind: "fault", text };
    }
    report({ kind: "ended", ...outcome });
  });
}
