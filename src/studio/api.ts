// What the page and the server say to each other. Values of events and items travel as JSON text, so that long integers
// stay exact. Files are named from the studio's folder.
import type { Diagnostic, Position } from '../errors/diagnostics.ts'

export type Kind = 'event' | 'state' | 'album' | 'timer' | 'window' | 'service' | 'operation' | 'end'

export interface FieldView {
  readonly name: string
  readonly type: string
  readonly optional: boolean
  readonly form: 'text' | 'number' | 'boolean' | 'json'
  readonly choices?: readonly string[] | undefined
  /** JSON to start from. */
  readonly blank?: string | undefined
  /** Set for the field that has the event's time: how many of its unit make a millisecond. */
  readonly perMs?: number | undefined
}

/** Logic is in a file at `at`, unless it has a `source`: it is then bundled, or escaped within a model. */
export interface LogicView {
  readonly name: string
  readonly flavour: string
  readonly at: Position
  readonly source?: string | undefined
}

/** Something that a model declares. */
export interface Part {
  readonly id: string
  readonly kind: Kind
  readonly name: string
  readonly at: Position
  /** What it is, in a few words. */
  readonly note: string
  readonly fields?: readonly FieldView[]
  /** True for an event that may come from outside. */
  readonly starts?: boolean
  /** The rest are a state's. */
  readonly policy?: string
  readonly takes?: string
  readonly tasks?: readonly string[]
  readonly logic?: readonly LogicView[]
}

export interface GraphNode {
  readonly id: string
  readonly kind: Kind
  readonly name: string
  readonly part: string | undefined
}

export type Role = 'in' | 'next' | 'onError' | 'call' | 'out' | 'emits' | 'uses' | 'fires'

export interface GraphEdge {
  readonly id: string
  readonly from: string
  readonly to: string
  readonly label: string
  readonly role: Role
  readonly way?: { readonly state: string; readonly output: string } | undefined
}

export interface ModelView {
  readonly name: string
  readonly version: string
  readonly file: string
  readonly parts: readonly Part[]
  readonly nodes: readonly GraphNode[]
  readonly edges: readonly GraphEdge[]
}

/** Only a `yaml` policy is edited from the graph, and an `apex` model not at all. */
export type Format = 'yaml' | 'apex' | 'config' | 'loop'

export interface Inspection {
  /** Undefined if the files are too broken to draw. */
  readonly model: ModelView | undefined
  readonly format: Format | undefined
  readonly problems: readonly Diagnostic[]
  readonly files: readonly string[]
}

export interface Listing {
  readonly folder: string
  /** The one to open first comes first. */
  readonly policies: readonly { readonly file: string; readonly format: Format }[]
  readonly logs: readonly LogSource[]
}

export interface FileText {
  /** Its lines end in \n, whatever they end in on disk. */
  readonly text: string
  readonly version: string
  /** Why it cannot be saved. */
  readonly readOnly?: string | undefined
}

export interface StateName {
  readonly policy: string
  readonly state: string
}

export type LinkRole = 'in' | 'next' | 'onError' | 'out' | 'emits'

export type Edit =
  | { readonly op: 'addEvent'; readonly name: string; readonly fields: string }
  | { readonly op: 'renameEvent'; readonly name: string; readonly to: string }
  | { readonly op: 'removeEvent'; readonly name: string }
  | (StateName & { readonly op: 'addState'; readonly takes: string })
  | (StateName & { readonly op: 'renameState'; readonly to: string })
  | (StateName & { readonly op: 'removeState' })
  | (StateName & { readonly op: 'link'; readonly role: LinkRole; readonly to: string; readonly task?: string })
  | (StateName & { readonly op: 'unlink'; readonly role: Role; readonly to: string })

export interface Touch {
  readonly kind: 'album' | 'timer' | 'window'
  readonly name: string
  readonly key: string
  /** Each is absent if it was not read, or not written. No item is `null`. */
  readonly read?: string | undefined
  readonly written?: string | undefined
}

export interface PathStep extends StateName {
  readonly task?: string
  readonly output?: string
}

export interface DecisionView {
  readonly trigger: string
  readonly event: string
  readonly time: number
  readonly key: string | undefined
  readonly timer: string | undefined
  readonly isReply: boolean
  readonly path: readonly PathStep[]
  readonly touches: readonly Touch[]
  readonly outputs: readonly { readonly name: string; readonly fields: string; readonly service: string | undefined }[]
  readonly failure: string | undefined
  readonly failedIn: StateName | undefined
}

export type Answer = { readonly reply: string } | { readonly cause: string; readonly status?: number | undefined }

/** Lets time pass, or sends an event. Its calls take the `answers` in order, and stay open where there is none. */
export interface TrialStep {
  readonly after?: string
  readonly event?: string
  readonly fields?: string
  readonly key?: string | undefined
  readonly answers?: readonly (Answer | null)[]
}

/** All that has been tried. It is run from its start each time, so it follows each edit of the policy. */
export interface Trial {
  readonly file: string
  readonly clock: number
  readonly steps: readonly TrialStep[]
}

export interface CallView {
  readonly service: string
  readonly request: string
  /** The event that its reply is read as. */
  readonly reply: string | undefined
}

export interface StepResult {
  readonly decisions: readonly DecisionView[]
  readonly calls: readonly CallView[]
  readonly logs: readonly string[]
  readonly error: string | undefined
}

export interface Holding {
  readonly kind: Touch['kind']
  readonly name: string
  readonly count: number
  readonly items: readonly { readonly key: string; readonly value: string; readonly due?: number }[]
}

export interface TrialResult {
  readonly steps: readonly StepResult[]
  readonly now: number
  readonly holdings: readonly Holding[]
  /** How long it is until the next timer fires. */
  readonly nextTimer: string | undefined
}

export interface TestRun {
  readonly cases: readonly {
    readonly name: string
    readonly at: Position
    readonly failures: readonly string[]
    readonly path: readonly PathStep[]
  }[]
  readonly states: number
  readonly tasks: number
  readonly seen: readonly StateName[]
  readonly missed: readonly PathStep[]
}

export interface LogSource {
  readonly file: string
  /** True if the file is a config, whose decision log is meant. */
  readonly isConfig: boolean
}

export type Verdict = 'identical' | 'different' | 'not exact'

export interface LogQuery {
  /** A key, or NAME=VALUE for a field of the event. */
  readonly text: string
  readonly only: 'all' | 'failed' | Exclude<Verdict, 'identical'>
}

export interface ReplayStatus {
  readonly total: number
  readonly counts: Readonly<Record<Verdict, number>>
  /** What has changed, and in how many decisions. */
  readonly topics: readonly (readonly [string, number])[]
  readonly isRunning: boolean
  /** True if the policy has been saved since it began. */
  readonly isStale: boolean
  readonly error: string | undefined
}

export interface LogStatus {
  readonly name: string
  readonly count: number
  readonly failed: number
  readonly keys: number
  readonly skipped: number
  readonly isReading: boolean
  readonly error: string | undefined
  readonly replay: ReplayStatus | undefined
}

export interface LogRow {
  readonly index: number
  readonly place: string
  readonly decision: DecisionView
  readonly verdict: Verdict | undefined
}

export interface LogPage {
  readonly total: number
  readonly rows: readonly LogRow[]
  /** Other keys that hold the text, with how many decisions each has. */
  readonly keys: readonly (readonly [string, number])[]
}

export interface ReplayView {
  readonly verdict: Verdict
  readonly changes: readonly { readonly where: string; readonly was: string; readonly now: string }[]
  readonly caveats: readonly string[]
}

export const PAGE_ROWS = 50

/** Each is a POST to /api/NAME. */
export interface Api {
  list(given: object): Promise<Listing>
  /** Resolves with the number of changes on disk, once that is not `since`, or after a while. */
  changes(given: { since: number }): Promise<number>
  /** Checks a policy as it would be with the unsaved texts. */
  inspect(given: { file: string; drafts: Record<string, string> }): Promise<Inspection>
  read(given: { file: string }): Promise<FileText>
  /** Is refused unless the file still has that version. */
  save(given: { file: string; text: string; version: string }): Promise<FileText>
  /** Returns the edited text, and saves nothing. */
  edit(given: { text: string; edit: Edit }): Promise<string>
  /** Each of these three returns the file that it has written. */
  convert(given: { file: string }): Promise<string>
  saveTrial(given: Trial & { name: string }): Promise<string>
  saveDecision(given: { file: string; index: number }): Promise<string>
  scaffold(given: object): Promise<null>
  run(given: Trial): Promise<TrialResult>
  /** Makes steps of a file of events. Those that do not say what they are are taken for `event`. */
  readEvents(given: { file: string; base64: string; event: string }): Promise<TrialStep[]>
  test(given: { file: string }): Promise<TestRun>
  openLog(given: LogSource): Promise<null>
  logStatus(given: object): Promise<LogStatus | null>
  findDecisions(given: LogQuery & { file: string; offset: number }): Promise<LogPage>
  /** Starts to replay the decisions that `text` finds. */
  replayLog(given: { file: string; text: string }): Promise<null>
  stopReplay(given: object): Promise<null>
  replayDecision(given: { file: string; index: number }): Promise<ReplayView>
}
