import type { Readable } from 'node:stream'
import type { InputRecord } from '../carriers/carrier.ts'
import type { Report } from '../errors/diagnostics.ts'
import type { Model } from '../model/model.ts'
import type { Form, Subject } from '../runtime/in-memory/policy.ts'

export type Records = AsyncIterable<{ readonly records: readonly InputRecord[] }>

/** The parts of other commands that the studio is given, so that it reads files as they do and with their flags. */
export interface Commands {
  validate(path: string, report: Report, onModel: (model: Model) => void): Promise<unknown>
  load(path: string): Promise<Subject>
  toYaml(path: string): Promise<string>
  /** How `eval` would read events for it. */
  readingOf(subject: Subject): Form
  readEvents(name: string, stream: Readable): Records
  /** The file, or else the decision log of the subject's config. `admit` is shown each file before it is opened. */
  readLog(from: string | Subject, admit: (path: string) => void): Records
}
