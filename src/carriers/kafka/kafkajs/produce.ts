// The bytes of a produce request. kafkajs's own encoder would copy its batches three times, into zeroed memory.
import type { BatchWriter } from '../record-batch/write.ts'

interface ProduceRequest {
  readonly acks: number
  readonly timeout: number
  readonly transactionalId?: string | null
  readonly producerId?: { toString(): string }
  readonly producerEpoch?: number
  readonly compression?: number
  readonly topicData: readonly {
    readonly topic: string
    readonly partitions: readonly { partition: string; messages: BatchWriter; firstSequence?: number }[]
  }[]
}

function integer(value: number, bytes: number): Buffer {
  const buffer = Buffer.allocUnsafe(bytes)
  buffer.writeIntBE(value, 0, bytes)
  return buffer
}

const text = (value: string | null): Buffer[] =>
  value === null ? [integer(-1, 2)] : [integer(Buffer.byteLength(value), 2), Buffer.from(value)]

/** Version 3. The later ones that kafkajs has differ only in their answers. */
export function produceRequest(request: ProduceRequest): object {
  const {
    acks,
    timeout,
    transactionalId = null,
    producerId = -1,
    producerEpoch = 0,
    compression = 0,
    topicData,
  } = request
  const producer = { id: BigInt(producerId.toString()), epoch: producerEpoch, transactional: transactionalId !== null }
  async function encode(): Promise<Buffer[]> {
    const parts = [...text(transactionalId), integer(acks, 2), integer(timeout, 4), integer(topicData.length, 4)]
    for (const { topic, partitions } of topicData) {
      parts.push(...text(topic), integer(partitions.length, 4))
      for (const { partition, messages, firstSequence = 0 } of partitions) {
        const batch = await messages.finish({ firstSequence, ...producer }, compression)
        parts.push(integer(Number(partition), 4), integer(batch.length, 4), batch)
      }
    }
    return parts
  }
  return { apiKey: 0, apiVersion: 3, apiName: 'Produce', expectResponse: () => acks !== 0, encode }
}

interface Exchange {
  readonly correlationId: number
  readonly clientId: string
  readonly request: {
    readonly apiKey: number
    readonly apiVersion: number
    /** kafkajs's own requests give an encoder. */
    encode(): Promise<Buffer[] | { readonly buffer: Buffer }>
  }
}

/** Any request with its size and its header before it. */
export async function framed({ correlationId, clientId, request }: Exchange): Promise<{ readonly buffer: Buffer }> {
  const body = await request.encode()
  const header = [
    integer(request.apiKey, 2),
    integer(request.apiVersion, 2),
    integer(correlationId, 4),
    ...text(clientId),
  ]
  const buffer = Buffer.concat([integer(0, 4), ...header, ...(Array.isArray(body) ? body : [body.buffer])])
  buffer.writeInt32BE(buffer.length - 4)
  return { buffer }
}
