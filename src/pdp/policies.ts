import type { Mode } from '../carriers/carrier.ts'
import { groupIdOf } from '../carriers/kafka/group-id.ts'
import { runOf, sandboxPrefix } from '../context/album-ids.ts'
import { formatDiagnostic, Report } from '../errors/diagnostics.ts'
import { messageOf, PdpaError } from '../errors/errors.ts'
import { within } from '../ops/waiting.ts'
import { schemaText } from '../runtime/albums.ts'
import { RUN } from '../runtime/policy-spec.ts'
import type { DeploymentPlan } from '../runtime/program.ts'
import { Slot } from '../runtime/slot.ts'
import type { Worker } from '../runtime/worker.ts'
import type { Instruments } from './instruments.ts'
import { idOf } from './messages.ts'
import { type PolicySource, planFor } from './policy-source.ts'

const SWEEP_TIMEOUT_MS = 3000

interface Deployed {
  readonly source: PolicySource
  readonly plan: DeploymentPlan
  readonly slot: Slot
}

/** The policies of a PDP, one version of each name. */
export class Policies {
  readonly #worker: Worker
  readonly #instruments: Instruments
  readonly #byName = new Map<string, Deployed>()

  constructor(worker: Worker, instruments: Instruments) {
    this.#worker = worker
    this.#instruments = instruments
  }

  get sources(): PolicySource[] {
    return Array.from(this.#byName.values(), ({ source }) => source)
  }

  /** Deploys, upgrades or changes the mode. Throws, and changes nothing, if the policy is at fault. */
  async put(source: PolicySource, mode: Mode, report = new Report()): Promise<void> {
    const earlier = this.#byName.get(source.name)
    const plan = await planFor(source, mode, report)
    this.#checkAlbums(plan)
    const slot = earlier?.slot ?? new Slot(this.#worker)
    await slot.put(plan)
    this.#byName.set(source.name, { source, plan, slot })
    this.#instruments.ledger.open(plan, () => mode !== 'PASSIVE' && slot.running)
    if (earlier?.source === source) return
    for (const warning of report.list('warning'))
      this.#worker.log.warn({ policy: source.name }, formatDiagnostic(warning))
  }

  /** Resolves when its events are finished. Its offsets and its persistent context stay in the store. */
  async remove(name: string): Promise<void> {
    const deployed = this.#byName.get(name)
    this.#byName.delete(name)
    await deployed?.slot.clear()
    this.#instruments.ledger.accounts.delete(name)
    await this.#instruments.metrics.forget(name)
  }

  async settled(deadline: AbortSignal): Promise<void> {
    await Promise.all(Array.from(this.#byName.values(), ({ slot }) => slot.settled(deadline)))
  }

  async problems(): Promise<string[]> {
    const named = async ({ source, slot }: Deployed): Promise<string[]> =>
      (await slot.problems()).map((problem) => `${source.name}: ${problem}`)
    return (await Promise.all([this.#worker.problems(), ...Array.from(this.#byName.values(), named)])).flat()
  }

  /** The other policies that read Kafka in one of this one's consumer groups, each with that group. */
  groupMates(name: string): { readonly policy: string; readonly group: string }[] {
    const groupsOf = ({ config }: PolicySource): string[] =>
      config.inputs
        .filter(({ carrier }) => carrier.label === 'KAFKA')
        .map(({ carrier }) => groupIdOf(carrier.parameters))
    const own = this.sources.filter((source) => source.name === name).flatMap(groupsOf)
    return this.sources
      .filter((source) => source.name !== name)
      .flatMap((source) =>
        [...new Set(groupsOf(source))]
          .filter((group) => own.includes(group))
          .map((group) => ({ policy: source.name, group })),
      )
  }

  /** Drops the ephemeral albums of policies that are gone, and the sandbox once TEST is over. */
  async sweep(mode: Mode): Promise<void> {
    const { store, log } = this.#worker
    const kept = [
      ...this.sources.map(({ name }) => `~${RUN}/${name}/`),
      ...(mode === 'TEST' ? [sandboxPrefix(RUN)] : []),
    ]
    const dropAll = async (): Promise<void> => {
      for (const { album } of await within(SWEEP_TIMEOUT_MS, store.albums()))
        if (runOf(album) === RUN && !kept.some((prefix) => album.startsWith(prefix))) await store.dropAlbum(album)
    }
    // What is left goes at the next sweep, or when the process ends.
    await dropAll().catch((error) => log.debug(messageOf(error)))
  }

  /** The store knows only the albums of policies that have been ACTIVE. */
  #checkAlbums({ model }: DeploymentPlan): void {
    for (const { source, plan } of this.#byName.values()) {
      for (const { id, type } of plan.model.albums) {
        const album = model.albums.find((candidate) => candidate.id === id)
        const [theirs, ours] = [type, album?.type ?? type].map(({ schema }) => schemaText(schema))
        if (theirs === ours) continue
        const hint = 'give the album a new major version'
        throw new PdpaError('schema-clash', `album "${id}" has the schema ${theirs} in ${idOf(source)}, not ${ours}`, {
          hint,
        })
      }
    }
  }
}
