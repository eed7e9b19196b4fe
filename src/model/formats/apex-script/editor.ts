// What the commands of a script share: the model so far, and the shape of a command.
import type { Position, Report } from '../../../errors/diagnostics.ts'
import { NULL_NAME, NULL_VERSION } from '../../keys.ts'
import type { Model } from '../../model.ts'
import type { Value, Word } from './parse.ts'

export type Draft<T> = { -readonly [K in keyof T]: Draft<T[K]> }

/** The use of something that did not exist when its command ran. */
export interface EarlyUse {
  readonly kind: string
  readonly name: Word
  /** What there is of that kind by now. */
  readonly choices: () => string[]
}

export interface Editor {
  model: Draft<Model>
  readonly report: Report
  readonly earlyUses: EarlyUse[]
  /** Names that a failed command may have meant to create. That they are missing is no news. */
  readonly doubtful: Set<string>
  /** What `save` and `split` would have written, by path, for a later `load` or `merge`. */
  readonly unwritten: Map<string, Model>
  readonly readModelFile: (path: Word) => Model
}

export function emptyModel(at: Position): Draft<Model> {
  const key = { name: NULL_NAME, version: NULL_VERSION, at }
  return { key, containers: {}, keyInfo: [], schemas: [], events: [], albums: [], tasks: [], policies: [] }
}

type Words<Usage extends string> = Usage extends `${infer First} ${infer Rest}` ? First | Words<Rest> : Usage

/** The arguments of a usage line: `name version?` gives `{ name: Value; version?: Value }`. */
export type Args<Usage extends string> = {
  readonly [W in Words<Usage> as W extends `${string}?` ? never : W]: Value
} & {
  readonly [W in Words<Usage> as W extends `${infer Name}?` ? Name : never]?: Value
}

export interface Command {
  /** The names of its arguments; `?` marks an optional one. */
  readonly usage: string
  /** Is called only with arguments that fit `usage`. Throws a `DiagnosticsError` if the command fails. */
  readonly run: (editor: Editor, args: Readonly<Record<string, Value>>, at: Position) => void
}

/** Commands by their keywords. */
export type Commands = Readonly<Record<string, Command>>

export function command<const Usage extends string>(
  usage: Usage,
  run: (editor: Editor, args: Args<Usage>, at: Position) => void,
): Command {
  return { usage, run: (editor, args, at) => run(editor, args as Args<Usage>, at) }
}

/** A command that has no effect on the model, such as one that prints it in APEX's console. */
export function inert(usage: string): Command {
  return { usage, run: () => undefined }
}
