// What an Avro handler does on the main thread: it reads its schema file, and talks to its registry.

import { PdpaError } from '../../errors/errors.ts'
import { locateFile } from '../../ops/file-root.ts'
import { readText } from '../../text/decode.ts'
import { isJsonObject, type JsonObject } from '../../text/json.ts'
import { parseAvro } from '../../values/avro/parse.ts'
import { type AvroType, fullName, type RecordType } from '../../values/avro/types.ts'
import type { Facts, Lookup, LookupSetup } from '../protocol.ts'
import type { Registry } from '../registry/client.ts'
import { FACTS } from '../registry/framing.ts'
import { createRegistryLookup } from '../registry/lookups.ts'
import { avroParameters, derivedSchema, inlineSchema, schemaText } from './schemas.ts'

const MAX_REFERENCES = 100

export async function createAvroLookup(setup: LookupSetup): Promise<Lookup | undefined> {
  const parameters = avroParameters(setup.settings)
  const { schemaFile, registry } = parameters
  const fromFile = schemaFile === undefined ? undefined : readText(locateFile(setup.fileRoot, schemaFile))
  const text = fromFile ?? inlineSchema(parameters)
  const given = text === undefined ? undefined : explained('the Avro schema', () => parseAvro(text))
  const constant: Facts = new Map(fromFile === undefined ? [] : [[FACTS.given, fromFile]])
  if (!registry) return fromFile === undefined ? undefined : async () => constant

  const lookup = createRegistryLookup(setup, registry, {
    schemaType: 'AVRO',
    textOf: standalone,
    schemaFor(event) {
      const schema = given ?? derivedSchema(event, setup.settings.headers)
      const text = schemaText(schema)
      if (!given && !registry.useLatestVersion)
        explained(`the Avro schema derived from event "${event.name}"`, () => parseAvro(text))
      return { text, record: fullName(schema) }
    },
  })
  return async (...batch) => new Map([...constant, ...(await lookup(...batch))])
}

/** The schema in a registry's answer, with the types that it takes from other subjects written into it. */
async function standalone(answer: JsonObject, registry: Registry): Promise<string> {
  const parts = new Map([['', answer]])
  for (const { references, subject: owner } of parts.values()) {
    // A reference that names no context lies in that of the schema which holds it.
    const context = /^:\.[^:]*:/.exec(String(owner))?.[0] ?? ''
    for (const { subject, version } of Array.isArray(references) ? references.filter(isJsonObject) : []) {
      const name = String(subject).startsWith(':.') ? String(subject) : context + subject
      const path = `/subjects/${encodeURIComponent(name)}/versions/${Number(version)}?deleted=true`
      if (parts.size > MAX_REFERENCES) throw new PdpaError('bad-input', `it has over ${MAX_REFERENCES} references`)
      if (!parts.has(path)) parts.set(path, await registry(path))
    }
  }
  // As the fields of one record, the parts can use each other's names.
  const fields = [...parts.values()].map(({ schema }, index) => `{"name":"part${index}","type":${schema}}`)
  const all = parseAvro(`{"type":"record","name":"_Parts","fields":[${fields}]}`) as RecordType
  return schemaText(all.fields[0]?.type as AvroType)
}

function explained<T>(subject: string, work: () => T): T {
  try {
    return work()
  } catch (error) {
    if (!(error instanceof PdpaError)) throw error
    const hint = error.hint ?? 'give the handler a valid "schema" or "schemaFile"'
    throw new PdpaError('bad-input', `${subject} is not valid: ${error.message}`, { hint })
  }
}
