import { at, type ClientOptions, createClient, PAP } from '../control/client/client.ts'
import { changeGroup, failuresIn, outcome, readSeconds, readWish } from '../control/client/rollout.ts'
import { PdpaError } from '../errors/errors.ts'
import { print } from './print.ts'

interface UndeployOptions extends ClientOptions {
  readonly group?: string
  readonly timeout: string
}

export async function undeploy(policy: string, options: UndeployOptions): Promise<void> {
  const [{ name, version }, { group }] = [readWish(policy), options]
  const [client, seconds] = [createClient(options, process.env), readSeconds(options.timeout)]
  if (group !== undefined) await changeGroup(client, group, 'DELETE', [{ name, version }])
  else await client.call('DELETE', PAP + at`/pdps/policies/${name}` + (version ? at`/versions/${version}` : ''))
  if (seconds === 0) return print([`${policy} is on its way out`])

  const statuses = await outcome(
    client,
    seconds,
    (it) => !it.deploy && it.policy.name === name && it.pdpGroup === (group ?? it.pdpGroup),
  )
  const failures = failuresIn(statuses)
  if (failures.length > 0) throw new PdpaError('bad-input', failures.join('\n  '))
  await print([`${policy} is undeployed`])
}
