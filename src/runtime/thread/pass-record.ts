import type { Write } from '../../context/transaction.ts'
import type { LogLevel, LogSink } from '../../logic/execution.ts'
import type { Payload } from '../../text/payload.ts'
import { type Counts, emptyEmitted, type Failure, type LogLine, type Rejection } from './job.ts'

export const MAX_LOG_LINES = 10_000
const MAX_LOG_LINE_LENGTH = 16_384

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

  countPolicyState(state: string): void {
    if (state === 'ENTRY') this.entered++
    else if (state === 'EXIT_SUCCESS') this.succeeded++
    else if (state === 'EXIT_FAILURE') this.failed++
  }

  emit(payload: Payload, output: number, executionId: number): void {
    const { payloads, outputs, sources, executionIds } = this.emitted
    payloads.push(payload)
    outputs.push(output)
    sources.push(this.records)
    executionIds.push(executionId)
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
    this.entered = mark.entered
    this.succeeded = mark.succeeded
    this.failed = mark.failed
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
