// Confluent's framing: a zero, the id of the writer's schema in four bytes, and then the Avro value.
import type { Payload } from '../../text/payload.ts'

export const PREFIX_LENGTH = 5

export function bytesOf(payload: Payload): Buffer {
  return typeof payload === 'string'
    ? Buffer.from(payload)
    : Buffer.from(payload.buffer, payload.byteOffset, payload.length)
}

export function schemaIdOf(payload: Payload): number | undefined {
  // Each character is at least one byte, so there is no need to encode the rest.
  const start = bytesOf(typeof payload === 'string' ? payload.slice(0, PREFIX_LENGTH + 1) : payload)
  return start.length >= PREFIX_LENGTH && start[0] === 0 ? start.readUInt32BE(1) : undefined
}

export function prefixFor(id: number): Buffer {
  const prefix = Buffer.alloc(PREFIX_LENGTH)
  prefix.writeUInt32BE(id, 1)
  return prefix
}
