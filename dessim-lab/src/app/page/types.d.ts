// What the page, its workers and the program say to each other. `messages.rs` and `form.rs` have the
// program's side, with what each part means.

type Entry = [flag: string, value: string];
type AddedScenario = { name: string; changes: Entry[] };
type Entries = { flags: Entry[]; scenarios: AddedScenario[] };

type Task =
  | { kind: "describe" }
  | { kind: "run_ahead"; entries: Entries; shard: [number, number] }
  | { kind: "run"; entries: Entries };

type FieldDescription = {
  flag: string;
  help: string;
  default: string | null;
  choices: string[];
  is_file: boolean;
  may_repeat: boolean;
};
type FormDescription = {
  title: string | null;
  parameters: FieldDescription[];
  usual: FieldDescription[];
  others: FieldDescription[];
  scenarios: string[];
};
type Mistake = { scenario: number | null; flag: string | null; text: string };

/** The last word of the program on a task. */
type Answer =
  | ({ kind: "form" } & FormDescription)
  | { kind: "results"; html: string; csv: string }
  | { kind: "refused"; mistakes: Mistake[] }
  | { kind: "fault"; text: string };

type ProgramMessage =
  | Answer
  | { kind: "wants_task" }
  | { kind: "wants_file"; path: string }
  | { kind: "wants_record" }
  | { kind: "planned"; runs: number }
  | { kind: "advanced"; runs: number }
  | { kind: "record"; json: string };

/** From the page to a worker. `files` are those that the user has picked, by their paths. */
type Order = { module: WebAssembly.Module; task: Task; files: Map<string, File>; records: string[] };

/** What came of an order. A task that runs ahead has an answer only if something went wrong. */
type Outcome = { answer: Answer | null; records: string[]; missingFiles: string[] };

type RunCount = { done: number; planned: number };
type WorkerMessage = ({ kind: "progress" } & RunCount) | ({ kind: "ended" } & Outcome);

/** Only workers have it, and TypeScript cannot load their types beside those of a page. */
declare class FileReaderSync {
  readAsArrayBuffer(blob: Blob): ArrayBuffer;
}
