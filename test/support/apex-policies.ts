import { handler } from './cli.ts'
import { policy } from './control.ts'
import { oneTask } from './models.ts'
import { modelJson } from './pap.ts'

/** Answers each `In` with an `Out` whose `verdict` is the expression's value. `seen` counts the events so far. */
export function verdictScript(verdict: string) {
  const logic = `var counts = executor.getContextAlbum("Counts");
    var seen = counts.getOrDefault("all", 0) + 1;
    counts.put("all", seen);
    executor.outFields.put("verdict", ${verdict});
    true;`
  return oneTask({ out: { verdict: 'String' }, albums: { Counts: 'Integer' }, logic })
}

export const verdictModel = (verdict = '"fine"') => modelJson(verdictScript(verdict))

export function config(input = handler('FILE', { standardIo: true }), output = handler('FILE', { standardIo: true })) {
  return {
    engineServiceParameters: { name: 'verdicts' },
    eventInputParameters: { input },
    eventOutputParameters: { output },
  }
}

export function apexPolicy(name: string, model: unknown, handlers = config(), version?: string) {
  const engineServiceParameters = { ...handlers.engineServiceParameters, policy_type_impl: model }
  return policy(name, 'onap.policies.native.Apex', { ...handlers, engineServiceParameters }, version)
}
