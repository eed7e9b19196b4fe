// A schema registry's clients may put the id of a record's schema in a header, in place of before its value. To the rest
// of pdpa it is always before the value, so that protocols, the outbox and dead letters need only the payload.
import type { RawRecord } from '../../text/record-block.ts'
import type { Driver, OutgoingRecord } from './driver.ts'
import type { KafkaSettings } from './settings.ts'

const HEADER = '__value_schema_id'
const [GUID_MARK, GUID_PREFIX_LENGTH] = [1, 17]

export function withIdInValue(record: RawRecord): RawRecord {
  const id = record.headers.findLast(([name]) => name === HEADER)?.[1]
  if (!id || !record.value) return record
  const headers = record.headers.filter(([name]) => name !== HEADER)
  return { ...record, value: Buffer.concat([id, record.value]), headers }
}

export function whyNoIdInHeader(driver: Driver, { registry }: KafkaSettings): string | undefined {
  if (!registry?.idInHeader || driver.writesBinaryHeaders) return undefined
  return 'idInHeader needs the driver "kafkajs", since node-rdkafka can write only text as a header'
}

export function withIdInHeader(record: OutgoingRecord): OutgoingRecord {
  const bytes = Buffer.from(record.value ?? '')
  if (bytes[0] !== GUID_MARK) return record
  const headers = { ...record.headers, [HEADER]: bytes.subarray(0, GUID_PREFIX_LENGTH) }
  return { ...record, value: bytes.subarray(GUID_PREFIX_LENGTH), headers }
}
