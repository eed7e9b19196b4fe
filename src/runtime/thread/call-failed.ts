import type { CallFailure } from '../../carriers/carrier.ts'
import { MAX_LOG_LINE_LENGTH } from '../../ops/limits.ts'
import { bytesOf } from '../../text/payload.ts'

/** The fields of `CallFailed`, as JSON. */
export function callFailed(
  { message, status, body }: Pick<CallFailure, 'message' | 'status' | 'body'>,
  attempts = 1,
): string {
  const text = body?.length ? bytesOf(body).toString().slice(0, MAX_LOG_LINE_LENGTH).toWellFormed() : undefined
  return JSON.stringify({ cause: message, status: status ?? null, body: text ?? null, attempts })
}
