import type { Write } from '../../context/transaction.ts'
import type { LogLevel, LogSink } from '../../logic/execution.ts'
import { emptyEmitted, type Failure, type LogLine, type Rejection } from './job.ts'

export const MAX_LOG_LINES = 10_000
const MAX_LOG_LINE_LENGTH = 16_384

/** How far a pass had come. */
export interface Mark {
  readonly records: number
  readonly executions: number
  readonly filteredIn: number
  readonly filteredOut: number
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
  readonly emitted = emptyEmitted()
  readonly rejections: Rejection[] = []
  readonly failures: Failure[] = []
  readonly logs: LogLine[] = []
  readonly writes: Write[] = []
  readonly threshold: number

  constructor(logThreshold: number) {
    this.threshold = logThreshold
  }

  write(level: LogLevel, message: string, executionId: number): void {
    if (this.logs.length < MAX_LOG_LINES) {
      this.logs.push({ level, message: message.slice(0, MAX_LOG_LINE_LENGTH), executionId })
    } else if (this.logs.length === MAX_LOG_LINES) {
      this.logs.push({ level: 'warn', message: 'logic logged too much, so the rest is left out', executionId })
    }
  }

  mark(): Mark {
    return {
      records: this.records,
      executions: this.executions,
      filteredIn: this.filteredIn,
      filteredOut: this.filteredOut,
      emitted: this.emitted.payloads.length,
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
    this.rejections.length = mark.rejections
    this.failures.length = mark.failures
    this.logs.length = mark.logs
    this.writes.length = mark.writes
    this.dropEmittedFrom(mark.emitted)
  }

  dropEmittedFrom(length: number): void {
    const { payloads, outputs, sources, executionIds, extras } = this.emitted
    for (let index = length; index <= payloads.length; index++) extras.delete(index)
    for (const list of [payloads, outputs, sources, executionIds]) list.length = length
  }
}
