import { API, at, type Client, type ClientOptions, createClient, PAP } from '../control/client/client.ts'
import { changeGroup, failuresIn, outcome, readSeconds, readWish, troublesOf } from '../control/client/rollout.ts'
import { type Template, typedPolicies, type UploadOptions, upload } from '../control/client/upload.ts'
import type { PolicyStatus } from '../control/pap/status.ts'
import { isSame, labelOf } from '../control/tosca/entity.ts'
import { formatDiagnostic, Report } from '../errors/diagnostics.ts'
import { PdpaError } from '../errors/errors.ts'
import { loadOptions, type RootOptions } from './policy-options.ts'
import { print } from './print.ts'

interface DeployOptions extends ClientOptions, UploadOptions, RootOptions {
  readonly stored?: boolean
  readonly group?: string
  readonly timeout: string
}

async function store(client: Client, file: string, options: DeployOptions): Promise<Template> {
  if (options.stored) {
    if ((options.config ?? options.name ?? options.policyVersion) !== undefined) {
      throw new PdpaError('bad-call', 'a stored policy is deployed as it is', {
        hint: 'name its version as NAME:VERSION',
      })
    }
    const { name, version = 'latest' } = readWish(file)
    return client.call('GET', API + at`/policies/${name}/versions/${version}`)
  }
  const report = new Report()
  const template = await upload(client, file, options, loadOptions(options), report)
  const warnings = [
    ...report.list('warning').map(formatDiagnostic),
    ...(template.warnings ?? []).map((text) => `warning: ${text}`),
  ]
  for (const warning of warnings) process.stderr.write(`${warning}\n`)
  return template
}

function describe(statuses: readonly PolicyStatus[]): string[] {
  const counts = new Map<string, number>()
  for (const { policy, pdpGroup, pdpType } of statuses.filter(({ state }) => state === 'SUCCESS')) {
    const line = `${labelOf(policy)} is deployed to ${pdpGroup}/${pdpType}`
    counts.set(line, (counts.get(line) ?? 0) + 1)
  }
  return [...counts].map(([line, count]) => `${line}, on ${count} PDP${count === 1 ? '' : 's'}`)
}

export async function deploy(file: string, options: DeployOptions): Promise<void> {
  const { group } = options
  const [client, seconds] = [createClient(options, process.env), readSeconds(options.timeout)]
  const policies = typedPolicies(await store(client, file, options))
  if (group !== undefined) await changeGroup(client, group, 'POST', policies)
  else {
    const ids = policies.map(({ name, version }) => ({ 'policy-id': name, 'policy-version': version }))
    await client.call('POST', `${PAP}/pdps/policies`, { policies: ids })
  }
  if (seconds === 0) return print(policies.map((policy) => `${labelOf(policy)} is on its way`))

  // The other versions count too, so that a rollback is waited for and shown.
  const statuses = await outcome(
    client,
    seconds,
    ({ policy, pdpGroup }) => policies.some(({ name }) => name === policy.name) && pdpGroup === (group ?? pdpGroup),
  )
  const asked = statuses.filter(({ policy }) => policies.some((wanted) => isSame(wanted, policy)))
  const nowhere = policies.filter((wanted) => !asked.some(({ policy }) => isSame(wanted, policy))).map(labelOf)
  await print(describe(statuses))
  const failures = failuresIn(asked)
  if (failures.length > 0) throw new PdpaError('bad-input', failures.join('\n  '))
  for (const trouble of await troublesOf(client, asked)) process.stderr.write(`warning: ${trouble}\n`)
  if (nowhere.length === 0) return
  const hint = 'if "pdpa status" lists it, PDPs get it as they join'
  throw new PdpaError('bad-input', `no PDP has ${nowhere.join(' or ')}`, { hint })
}
