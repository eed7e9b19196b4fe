import type { Write } from '../../context/transaction.ts'
import { badValue } from '../../errors/errors.ts'
import type { LogLevel, LogSink } from '../../logic/execution.ts'
import { inMebibytes, MAX_LOG_LINE_LENGTH, MAX_LOG_LINES, MAX_RESULT_LENGTH } from '../../ops/limits.ts'
import type { Span } from '../../ops/tracing.ts'
import { Emitter } from './emitter.ts'
import { EMPTY_PASS, type Failure, type LogLine, type Rejection } from './job.ts'

/** Past this much, a pass ends with its record, so that no commit or message between threads is huge. */
const [ENOUGH_LENGTH, ENOUGH_LOG_LINES] = [2 ** 23, 5000]

/** For a log line, or the cause of a failure. */
export function shortened(text: string): string {
  if (text.length <= MAX_LOG_LINE_LENGTH) return text
  return `${text.slice(0, MAX_LOG_LINE_LENGTH)}… (cut at ${MAX_LOG_LINE_LENGTH} characters)`
}

/** What a pass has produced so far. */
export class PassRecord implements LogSink {
  readonly counts = { ...EMPTY_PASS.counts }
  readonly emitted: Emitter
  readonly rejections: Rejection[] = []
  readonly failures: Failure[] = []
  readonly logs: LogLine[] = []
  readonly spans: Span[] = []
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
    throw badValue(`the outputs and changed items of one record are over the limit of ${limit}`)
  }

  /** Each record and each timer has the limits to itself, so that what becomes of it does not depend on its batch. */
  renewLimits(): void {
    this.#earlierLogs = this.logs.length
    this.resultLength = 0
  }

  get full(): boolean {
    return this.#length + this.emitted.size > ENOUGH_LENGTH || this.#earlierLogs > ENOUGH_LOG_LINES
  }

  countPolicyState(state: string): void {
    if (state === 'ENTRY') this.counts.entered++
    else if (state === 'EXIT_SUCCESS') this.counts.succeeded++
    else if (state === 'EXIT_FAILURE') this.counts.failed++
  }

  /** `more` is the length of what else the execution has written. */
  countWrites(writes: readonly Write[], more: number): void {
    this.#length += more
    for (const { key, text } of writes) this.#length += key.length + (text?.length ?? 0)
  }
}
