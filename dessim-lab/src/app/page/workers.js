// Runs the model's program in workers, so that the page stays alive and a run can be cancelled.
/* exported Program */
"use strict";

class Program {
  /** Each worker has a memory of its own, so a great many would cost more than they gain. */
  static MOST_WORKERS = 8;

  /**
   * @param {string} packed The module, in gzip and then in base 64.
   * @param {string} script The text of `worker.js`.
   */
  static async unpack(packed, script) {
    const text = atob(packed);
    const bytes = new Uint8Array(text.length).map((_, place) => text.charCodeAt(place));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
    const module = await WebAssembly.compile(await new Response(stream).arrayBuffer());
    return new Program(module, URL.createObjectURL(new Blob([script], { type: "text/javascript" })));
  }

  /**
   * @param {WebAssembly.Module} module
   * @param {string} scriptUrl
   */
  constructor(module, scriptUrl) {
    this.module = module;
    this.scriptUrl = scriptUrl;
  }

  /**
   * Carries out one task in a new worker. It gives `null` if `signal` ends the worker first.
   * @param {Omit<Order, "module">} order
   * @param {AbortSignal} [signal]
   * @param {(count: RunCount) => void} [showProgress]
   * @returns {Promise<Outcome | null>}
   */
  carryOut(order, signal, showProgress) {
    return new Promise((resolve) => {
      const worker = new Worker(this.scriptUrl);
      /** @param {Outcome | null} outcome */
      const end = (outcome) => {
        worker.terminate();
        resolve(outcome);
      };
      signal?.addEventListener("abort", () => end(null));
      worker.addEventListener("message", (/** @type {MessageEvent<WorkerMessage>} */ { data }) => {
        if (data.kind === "ended") end(data);
        else if (!signal?.aborted) showProgress?.(data);
      });
      worker.addEventListener("error", ({ message }) => {
        const text = `The browser could not run the model: ${message ?? "no worker started"}`;
        end({ answer: { kind: "fault", text }, records: [], missingFiles: [] });
      });
      worker.postMessage({ module: this.module, ...order });
    });
  }

  /**
   * Runs a study. First a worker for each core makes the records of a shard. Then one worker makes
   * those that are still lacking, and so meets the same mistake or fault as the native program.
   * @param {Entries} entries
   * @param {Map<string, File>} files
   * @param {AbortSignal} signal
   * @param {(count: RunCount) => void} showProgress
   */
  async runStudy(entries, files, signal, showProgress) {
    const records = await this.runAhead(entries, files, signal, showProgress);
    if (signal.aborted) return null;
    const ahead = records.length;
    return this.carryOut({ task: { kind: "run", entries }, files, records }, signal,
      ({ done, planned }) => showProgress({ done: ahead + done, planned: ahead + planned }));
  }

  /**
   * Returns the records that all cores could make before anything went wrong.
   * @param {Entries} entries
   * @param {Map<string, File>} files
   * @param {AbortSignal} signal
   * @param {(count: RunCount) => void} showProgress
   */
  async runAhead(entries, files, signal, showProgress) {
    const shards = Math.min(navigator.hardwareConcurrency || 1, Program.MOST_WORKERS);
    if (shards === 1) return [];
    const all = new AbortController();
    signal.addEventListener("abort", () => all.abort());
    const counts = Array.from({ length: shards }, () => ({ done: 0, planned: 0 }));
    /** @param {keyof RunCount} part */
    const total = (part) => counts.reduce((sum, count) => sum + count[part], 0);
    const records = await Promise.all(counts.map(async (_, place) => {
      /** @type {Task} */
      const task = { kind: "run_ahead", entries, shard: [place + 1, shards] };
      const outcome = await this.carryOut({ task, files, records: [] }, all.signal, (count) => {
        counts[place] = count;
        showProgress({ done: total("done"), planned: total("planned") });
      });
      if (outcome?.answer) all.abort();
      return outcome?.records ?? [];
    }));
    return records.flat();
  }
}
