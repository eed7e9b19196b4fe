// Writes what has been tried as a case for `pdpa test`, which expects what happened.
import { isoTime, stepName, withoutCall, withoutPlace } from '../../authoring/decision-record.ts'
import { formatCase } from '../../authoring/replay/to-case.ts'
import type { CompiledModel } from '../../engine/plan.ts'
import { isJsonObject, type Json, parseIfJson, parseJson } from '../../text/json.ts'
import { itemsOf, type Played } from './trial.ts'

/** A case lists all of an album's items, and nobody would read more than these. */
const MAX_ITEMS = 20

export async function trialAsCase(name: string, clock: number, played: Played, model: CompiledModel): Promise<string> {
  const steps: object[] = played.steps.map((one) => stepOf(one, model))
  const written = played.steps.flatMap(({ outcome }) =>
    outcome.decisions.flatMap(({ context }) => Object.keys(context ?? {})),
  )
  const albums: [string, Json][] = []
  for (const album of model.albums
    .map(({ definition }) => definition.key.name)
    .filter((one) => written.includes(one))) {
    const items = await itemsOf(played.context, model, album)
    if (items.size <= MAX_ITEMS) albums.push([album, Object.fromEntries(items)])
  }
  if (albums.length > 0) steps.push({ ...steps.pop(), context: Object.fromEntries(albums) })
  return formatCase({ name, given: { clock: isoTime(clock) }, steps }, [])
}

function stepOf({ step, outcome, calls }: Played['steps'][number], model: CompiledModel): object {
  const { after, event, fields = '{}', key, answers = [] } = step
  const failure = outcome.decisions.find((decision) => decision.failure)?.failure ?? outcome.error
  const sent = outcome.decisions.flatMap((decision) => withoutCall(decision).outputs)
  const out = sent.map(({ name, event }) => ({ [name]: event ?? {} }))
  const path = outcome.decisions.flatMap(({ path }) => path.map(stepName))
  const expectedCalls = calls.map(({ service, request }, index) => {
    const answer = answers[index]
    const reply = answer && 'reply' in answer ? answer.reply.trim() || '{}' : undefined
    const error = answer && 'cause' in answer ? answer : undefined
    return { service, request: parseJson(request), reply: reply && (objectIn(reply) ?? reply), error }
  })
  // A case may give only the fields that its event declares, unless it gives them as text.
  const given = objectIn(fields)
  const fits = given && Object.keys(given).every((name) => model.events.byName.get(event ?? '')?.indexOf.has(name))
  return {
    after,
    in: event === undefined ? undefined : { [event]: fits ? given : fields },
    record: key === undefined ? undefined : { key },
    calls: calls.length > 0 ? expectedCalls : undefined,
    ...(failure === undefined
      ? { out: out.length === 1 ? out[0] : out, path: path.length > 0 ? path : undefined }
      : { fails: withoutPlace(failure).replace(/^policy ".*?": /, '') }),
  }
}

function objectIn(text: string): object | undefined {
  const json = parseIfJson(text)
  return isJsonObject(json) ? json : undefined
}
