import { NEVER_REVOKED } from '../carriers/batching.ts'
import type { Batch, InputRecord } from '../carriers/carrier.ts'
import { openSource, readBatches, type Source } from '../carriers/file/read.ts'
import { createJsonFramer } from '../protocols/json/frame.ts'
import type { ContainerCutter } from '../text/payload.ts'

const cutContainer: ContainerCutter = async function* (...stream) {
  yield* (await import('../protocols/avro/file.ts')).cutContainer(...stream)
}

/** Reads JSON values or Avro containers from files, or from stdin if there is none, or for `-`. All are opened before any is read. */
export async function* readEventFiles(
  files: readonly string[],
  encoding?: string,
): AsyncGenerator<{ name: string; records: readonly InputRecord[] }> {
  const sources = await Promise.all(
    (files.length > 0 ? files : ['-']).map((file) => openSource(file === '-' ? undefined : file)),
  )
  for (const source of sources)
    for await (const { records } of readEvents(source, encoding)) yield { name: source.name, records }
}

export function readEvents(
  source: Source,
  encoding: string | undefined,
): AsyncGenerator<Batch<readonly InputRecord[]>> {
  return readBatches(source, Object.assign(createJsonFramer(), { cutContainer }), NEVER_REVOKED, encoding)
}
