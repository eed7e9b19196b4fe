import type { Write } from '../../context/transaction.ts'
import { PdpaError } from '../../errors/errors.ts'
import type { LogLevel, LogSink } from '../../logic/execution.ts'
import { inMebibytes, MAX_LOG_LINE_LENGTH, MAX_LOG_LINES, MAX_RESULT_LENGTH } from '../../ops/limits.ts'
import { Emitter } from './emitter.ts'
import type { Counts, Failure, LogLine, Rejection } from './job.ts'

/** Past this much, a pass ends with its record, so that no commit or message between threads is huge. */
const [ENOUGH_LENGTH, ENOUGH_LOG_LINES] = [2 ** 23, 5000]

/** For a log line, or the cause of a failure. */
export function shortened(text: string): string {
  if (text.length <= MAX_LOG_LINE_LENGTH) return text
  return `${text.slice(0, MAX_LOG_LINE_LENGTH)}… (cut at ${MAX_LOG_LINE_LENGTH} characters)`
}

/** How far a pass had come. */
export interface Mark extends Counts {
  readonly emitted: number
  readonly rejections: number
  readonly failures: number
  readonly logs: number
  readonly writes: number
}

/** What a pass has produced. It only grows, so whatever was cut off half way can be undone by going back to a mark. */
export class PassRecord implements LogSink {
  records = 0
  executions = 0
  filteredIn = 0
  filteredOut = 0
  entered = 0
  succeeded = 0
  failed = 0
  readonly emitted: Emitter
  readonly rejections: Rejection[] = []
  readonly failures: Failure[] = []
  readonly logs: LogLine[] = []
  readonly writes: Write[] = []
  readonly threshold: number
  /** The bytes of the running record's outputs, and the characters of its items. */
  resultLength = 0
  /** The characters that the pass has written to albums. */
  #length = 0
  #earlierLogs = 0

  constructor(logThreshold: number, outputs: number) {
    this.emitted = new Emitter(outputs)
    this.threshold = logThreshold
  }

  write(level: LogLevel, message: string, executionId: number): void {
    const lines = this.logs.length - this.#earlierLogs
    if (lines < MAX_LOG_LINES) {
      this.logs.push({ level, message: shortened(message), executionId })
    } else if (lines === MAX_LOG_LINES) {
      const notice = `logic logged more than ${MAX_LOG_LINES} lines for one record, so the rest are left out`
      this.logs.push({ level: 'warn', message: notice, executionId })
    }
  }

  /** Throws if the running record has now produced too much. */
  addResult(length: number): void {
    this.resultLength += length
    if (this.resultLength <= MAX_RESULT_LENGTH) return
    const limit = inMebibytes(MAX_RESULT_LENGTH)
    throw new PdpaError('bad-value', `the outputs and changed items of one record are over the limit of ${limit}`)
  }

  /** Each record has the limits to itself, so that what becomes of it does not depend on its batch. */
  endRecord(): void {
    this.records++
    this.#earlierLogs = this.logs.length
    this.resultLength = 0
  }

  get full(): boolean {
    return this.#length + this.emitted.size > ENOUGH_LENGTH || this.#earlierLogs > ENOUGH_LOG_LINES
  }

  countPolicyState(state: string): void {
    if (state === 'ENTRY') this.entered++
    else if (state === 'EXIT_SUCCESS') this.succeeded++
    else if (state === 'EXIT_FAILURE') this.failed++
  }

  keep(writes: readonly Write[]): void {
    for (const write of writes) {
      this.#length += write.key.length + (write.text?.length ?? 0)
      this.writes.push(write)
    }
  }

  mark(): Mark {
    return {
      records: this.records,
      executions: this.executions,
      filteredIn: this.filteredIn,
      filteredOut: this.filteredOut,
      entered: this.entered,
      succeeded: this.succeeded,
      failed: this.failed,
      emitted: this.emitted.count,
      rejections: this.rejections.length,
      failures: this.failures.length,
      logs: this.logs.length,
      writes: this.writes.length,
    }
  }

  rewind(mark: Mark): void {
    this.records = mark.records
    this.executions = mark.executions
    this.filteredIn = mark.filteredIn
    this.filteredOut = mark.filteredOut
    this.entered = mark.entered
    this.succeeded = mark.succeeded
    this.failed = mark.failed
    this.rejections.length = mark.rejections
    this.failures.length = mark.failures
    this.logs.length = mark.logs
    this.writes.length = mark.writes
    this.emitted.dropFrom(mark.emitted)
  }
}
