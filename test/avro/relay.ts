// Runs records through a YAML policy from In to Out, with the AVRO protocol or JSON on either side.
import avsc from 'avsc'
import { resolveSettings } from '../../src/config/settings.ts'
import { ItemCache } from '../../src/context/cache.ts'
import { Report } from '../../src/errors/diagnostics.ts'
import { readModel } from '../../src/model/formats/read-model.ts'
import { engineSettings, policySpec } from '../../src/runtime/deploy/policy-spec.ts'
import { payloadsOf } from '../../src/runtime/thread/emitter.ts'
import { loadPolicy } from '../../src/runtime/thread/loaded-policy.ts'
import { runPass } from '../../src/runtime/thread/pass.ts'
import { PATIENT_MS } from '../support/services.ts'

export const COPY = 'Object.assign(executor.outFields, executor.inFields)'

/** Another implementation plays the other end. It names each union's branch. */
export const peer = (schema) => avsc.Type.forSchema(schema, { wrapUnions: true })

/** `from` and `to` are Avro schemas. A side that has none speaks JSON. Context lasts for one call. */
export async function relay({ fields, out = fields, logic = COPY, from, to, states, ...rest }) {
  const policy = {
    name: 'Relay',
    events: { In: fields, Out: out },
    states: { Only: { in: 'In', out: 'Out', logic }, ...states },
    ...rest,
  }
  const model = readModel(JSON.stringify(policy), 'policy.yaml', new Report())
  const settings = resolveSettings({}, {}, { logicTimeoutMs: PATIENT_MS })
  const handler = (name: string, schema) => ({
    name,
    protocol: schema ? 'AVRO' : 'JSON',
    parameters: schema ? { schema } : {},
    headers: false,
    eventNames: ['In'],
  })
  const handlers = { inputs: [handler('in', from)], outputs: [handler('out', to)] }
  const loaded = await loadPolicy(policySpec({ model, engine: engineSettings(settings), ...handlers }, settings))

  return (...payloads: (string | Buffer)[]) => {
    const job = { input: 0, timer: 'event', now: 0, seed: [1, 2, 3, 4], firstId: 1, idCount: payloads.length }
    const empty = { withDetails: false, updates: [], facts: [] }
    const pass = runPass(
      loaded,
      { ...job, ...empty, records: payloads.map((payload) => ({ payload })) },
      new ItemCache(Number.POSITIVE_INFINITY),
    )
    if (pass.rejections.length > 0) throw new Error(pass.rejections[0].cause)
    return payloadsOf(pass.emitted).map((payload) => (to ? Buffer.from(payload) : payload))
  }
}
