// Carries out a PAP's updates and changes of state, and says what came of them.
import type { Mode } from '../carriers/carrier.ts'
import { type Diagnostic, DiagnosticsError, Report } from '../errors/diagnostics.ts'
import { messageOf, PdpaError, stacksOf } from '../errors/errors.ts'
import type { Log } from '../ops/log.ts'
import type { Ledger } from './ledger.ts'
import { type Identifier, idOf, type PdpUpdate, type ToscaPolicy } from './messages.ts'
import type { Policies } from './policies.ts'
import { type PolicySource, type Premises, readSentPolicy, textOf } from './policy-source.ts'

const MAX_CAUSES = 5

export interface Context {
  readonly policies: Policies
  readonly premises: Premises
  readonly ledger: Ledger
  readonly log: Log
}

/** A sentence for the answer, and whether it tells of something that was not done. */
export interface Note {
  readonly text: string
  readonly failed?: boolean
}

export async function applyUpdate(update: PdpUpdate, mode: Mode, context: Context): Promise<Note[]> {
  const { policies, ledger } = context
  const { toDeploy, toUndeploy } = changesIn(update, policies.sources)
  const notes: Note[] = []

  // A policy that is also to be deployed is upgraded, and so stays if its successor is at fault.
  const leaves = (policy: Identifier): boolean =>
    toUndeploy.some((other) => idOf(other) === idOf(policy)) && !toDeploy.some(({ name }) => name === policy.name)
  const leaving = policies.sources.filter(leaves)
  await Promise.all(leaving.map(({ name }) => policies.remove(name)))
  for (const policy of leaving) {
    ledger.countDeployment('undeploy', 'SUCCESS')
    notes.push({ text: `${idOf(policy)} is undeployed.` })
  }

  for (const policy of toDeploy) {
    const winner = toDeploy.findLast(({ name }) => name === policy.name) ?? policy
    if (winner === policy) notes.push(...(await deploy(policy, mode, context)))
    else if (winner.version !== policy.version) {
      ledger.countDeployment('deploy', 'FAIL')
      notes.push({
        text: `${idOf(policy)} is left out: only one version can run, and ${winner.version} came after it.`,
        failed: true,
      })
    }
  }
  return notes
}

interface Changes {
  readonly toDeploy: readonly ToscaPolicy[]
  readonly toUndeploy: readonly Identifier[]
}

function changesIn(update: PdpUpdate, deployed: readonly Identifier[]): Changes {
  const { policies, policiesToBeDeployed, policiesToBeUndeployed } = update
  if (policies && !policiesToBeDeployed && !policiesToBeUndeployed) return { toDeploy: policies, toUndeploy: deployed }
  return { toDeploy: policiesToBeDeployed ?? [], toUndeploy: policiesToBeUndeployed ?? [] }
}

async function deploy(policy: ToscaPolicy, mode: Mode, { policies, premises, ledger, log }: Context): Promise<Note[]> {
  const earlier = policies.sources.find(({ name }) => name === policy.name)
  try {
    if (earlier?.text === textOf(policy)) return []
    const report = new Report()
    await policies.put(readSentPolicy(policy, premises, report), mode, report)
  } catch (error) {
    ledger.countDeployment('deploy', 'FAIL')
    const fate = earlier ? `is refused, and ${earlier.version} stays` : 'is left out'
    return [{ text: `${idOf(policy)} ${fate}: ${causeOf(error, log)}.`, failed: true }]
  }
  ledger.countDeployment('deploy', 'SUCCESS')
  if (earlier) ledger.countDeployment('undeploy', 'SUCCESS')
  const warnings = policies.groupMates(policy.name).map(({ policy: mate, group }) => {
    const text = `${policy.name} shares the consumer group "${group}" with ${mate}: they rebalance together, and split any topic that both read. Give each a groupId of its own.`
    log.warn(text)
    return { text }
  })
  return [{ text: `${idOf(policy)} ${earlier ? `replaces ${earlier.version}` : 'is deployed'}.` }, ...warnings]
}

export async function applyMode(mode: Mode, { policies, log }: Context): Promise<Note[]> {
  async function change(source: PolicySource): Promise<Note[]> {
    try {
      await policies.put(source, mode)
      return []
    } catch (error) {
      // It must not go on in the mode that the PDP has left.
      await policies.remove(source.name)
      return [{ text: `${idOf(source)} is left out: ${causeOf(error, log)}.`, failed: true }]
    }
  }
  return (await Promise.all(policies.sources.map(change))).flat()
}

function causeOf(error: unknown, log: Log): string {
  if (!(error instanceof PdpaError)) log.error(stacksOf(error))
  if (!(error instanceof DiagnosticsError))
    return withHint(messageOf(error), error instanceof PdpaError ? error.hint : undefined)
  const { diagnostics } = error
  const more = diagnostics.length > MAX_CAUSES ? [`and ${diagnostics.length - MAX_CAUSES} more`] : []
  return [...diagnostics.slice(0, MAX_CAUSES).map(describe), ...more].join('; ')
}

/** A place in a message is of no use to anyone, so it is left out. */
function describe({ code, message, hint }: Diagnostic): string {
  return withHint(
    message,
    code === 'unset-variable' ? 'a policy from a PAP sees only those in PDPA_POLICY_VARIABLES' : hint,
  )
}

const withHint = (message: string, hint: string | undefined): string => (hint ? `${message} (${hint})` : message)
