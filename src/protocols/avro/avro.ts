import { json } from '../json/json.ts'
import type { Protocol } from '../protocol.ts'
import { createAvroDecoder } from './decode.ts'
import { createAvroEncoder, createAvroWriter } from './encode.ts'
import { cutContainer } from './file.ts'
import { avroParameters } from './schemas.ts'

export const avro: Protocol = {
  readsBytes: true,
  carriesFailures(settings) {
    const { schema, schemaFile, registry } = avroParameters(settings)
    // Only JSON text and a derived schema are sure to fit any trigger and its message.
    const derived = schema === undefined && schemaFile === undefined && !registry?.useLatestVersion
    return (derived || schema === 'string') && json.carriesFailures(settings)
  },
  createDecoder: createAvroDecoder,
  createEncoder: createAvroEncoder,
  createWriter: createAvroWriter,
  // Pool threads have no use for an HTTP client.
  createLookup: async (setup) => (await import('./lookup.ts')).createAvroLookup(setup),
  createFramer: () => Object.assign(() => refuseText(), { cutContainer }),
}

function refuseText(): never {
  throw new Error('it is not an Avro container file, which starts with "Obj"')
}
