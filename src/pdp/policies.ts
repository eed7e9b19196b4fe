import type { Mode } from '../carriers/carrier.ts'
import { traitsOf } from '../carriers/carriers.ts'
import { runOf } from '../context/album-ids.ts'
import { timePrefix } from '../context/time/album-names.ts'
import { formatDiagnostic, Report } from '../errors/diagnostics.ts'
import { messageOf, PdpaError } from '../errors/errors.ts'
import { within } from '../ops/waiting.ts'
import { contrast, schemaText } from '../runtime/deploy/album-schemas.ts'
import { RUN } from '../runtime/deploy/policy-spec.ts'
import type { DeploymentPlan } from '../runtime/deploy/program.ts'
import { RunningPolicy } from '../runtime/deploy/running-policy.ts'
import type { Worker } from '../runtime/deploy/worker.ts'
import type { Instruments } from './instruments.ts'
import { idOf } from './messages.ts'
import { type PolicySource, planFor } from './policy-source.ts'

const SWEEP_TIMEOUT_MS = 3000

interface Deployed {
  readonly source: PolicySource
  readonly plan: DeploymentPlan
  readonly runner: RunningPolicy
}

/** The policies of a PDP, one version of each name. */
export class Policies {
  readonly #worker: Worker
  readonly #instruments: Instruments
  readonly #byName = new Map<string, Deployed>()
  readonly #changed = new Set<RunningPolicy>()

  constructor(worker: Worker, instruments: Instruments) {
    this.#worker = worker
    this.#instruments = instruments
  }

  get sources(): PolicySource[] {
    return Array.from(this.#byName.values(), ({ source }) => source)
  }

  /** Deploys, upgrades or changes the mode. Throws, and changes nothing, if the policy is at fault or cannot start. */
  async put(source: PolicySource, mode: Mode, report = new Report()): Promise<void> {
    const earlier = this.#byName.get(source.name)
    const plan = await planFor(source, mode, report)
    this.#checkAgainstDeployed(plan)
    const runner = earlier?.runner ?? new RunningPolicy(this.#worker)
    // Even an upgrade that is refused may have had the earlier version start again.
    this.#changed.add(runner)
    await runner.put(plan)
    this.#byName.set(source.name, { source, plan, runner })
    this.#instruments.ledger.open(plan, () => mode !== 'PASSIVE' && runner.running)
    if (earlier?.source === source) return
    for (const warning of report.list('warning'))
      this.#worker.log.warn({ policy: source.name }, formatDiagnostic(warning))
  }

  /** Resolves as `RunningPolicy.clear` does. Its offsets and its persistent context stay in the store. */
  async remove(name: string): Promise<string | undefined> {
    const deployed = this.#byName.get(name)
    this.#byName.delete(name)
    const unfinished = await deployed?.runner.clear()
    this.#instruments.ledger.accounts.delete(name)
    await this.#instruments.metrics.forget(name)
    return unfinished && `${name}: ${unfinished}`
  }

  /** Waits only for those that have changed since the last call, so that one which is stuck delays no other's answer. */
  async settled(deadline: AbortSignal): Promise<void> {
    const runners = [...this.#changed]
    this.#changed.clear()
    await Promise.all(runners.map((runner) => runner.settled(deadline)))
  }

  async problems(): Promise<string[]> {
    const named = async ({ source, runner }: Deployed): Promise<string[]> =>
      (await runner.problems()).map((problem) => `${source.name}: ${problem}`)
    return (await Promise.all([this.#worker.problems(), ...Array.from(this.#byName.values(), named)])).flat()
  }

  /** The other policies that read Kafka in one of this one's consumer groups, each with that group. */
  groupMates(name: string): { readonly policy: string; readonly group: string }[] {
    const groupsOf = ({ config }: PolicySource): string[] =>
      config.inputs.flatMap((input) => traitsOf(input).group ?? [])
    const own = this.sources.filter((source) => source.name === name).flatMap(groupsOf)
    return this.sources
      .filter((source) => source.name !== name)
      .flatMap((source) =>
        [...new Set(groupsOf(source))]
          .filter((group) => own.includes(group))
          .map((group) => ({ policy: source.name, group })),
      )
  }

  /** Drops the ephemeral albums of policies that are gone, and the sandboxes that are no longer in use. */
  async sweep(): Promise<void> {
    const { store, log } = this.#worker
    const isNeeded = (album: string): boolean =>
      [...this.#byName.values()].some(
        ({ plan }) =>
          album.startsWith(`~${RUN}/${plan.name}/`) ||
          plan.model.albums.some(({ id }) => id === album) ||
          (plan.model.time !== undefined && album.startsWith(timePrefix(plan.model.model, plan.engine.albums))),
      )
    const dropAll = async (): Promise<void> => {
      for (const { album } of await within(SWEEP_TIMEOUT_MS, store.albums()))
        if (runOf(album) === RUN && !isNeeded(album)) await store.dropAlbum(album)
    }
    // What is left goes at the next sweep, or when the process ends.
    await dropAll().catch((error) => log.debug(messageOf(error)))
  }

  /** The store knows only the albums of policies that have been ACTIVE. */
  #checkAgainstDeployed({ model }: DeploymentPlan): void {
    for (const { source, plan } of this.#byName.values()) {
      for (const { id, type } of model.albums) {
        const shared = plan.model.albums.find((album) => album.id === id)
        if (!shared) continue
        const [theirs, ours] = [schemaText(shared.type.schema), schemaText(type.schema)]
        if (theirs === ours) continue
        const problem = `album "${id}" has the schema ${contrast(theirs, ours).join(` in ${idOf(source)}, not `)}`
        throw new PdpaError('schema-clash', problem, { hint: 'give the album a new major version' })
      }
    }
  }
}
