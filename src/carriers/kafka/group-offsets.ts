// A group's offsets in one topic: what they are, what is noted beside them, and where they begin.
import type { LogBounds, LogEnd } from '../carrier.ts'
import { type Committed, type Position, partitionName } from './driver.ts'
import { SHARED_GROUP } from './group-id.ts'
import type { Admin, Topic } from './kafkajs/admin.ts'
import { hasType } from './kafkajs/errors.ts'
import type { KafkaSettings } from './settings.ts'

/** What we note beside an offset, as its metadata. It is stored data, so its form may only grow. */
interface Mark {
  /** Tools that mirror a cluster copy its offsets' metadata too. */
  readonly cluster?: string
  /** The id of the topic that the offset counts in. */
  readonly topic?: string | undefined
  /** The stored lane whose context has taken in the records before the offset. */
  readonly lane?: string | undefined
  /** As in `Transactions`. */
  readonly tick?: number | undefined
}

const MARK_PREFIX = 'pdpa:'
const NOT_ALLOWED = ['GROUP_AUTHORIZATION_FAILED']

/** Other consumers of the group may have written anything. */
export function markIn(committed: Committed | undefined): Mark | undefined {
  return committed?.metadata.startsWith(MARK_PREFIX)
    ? JSON.parse(committed.metadata.slice(MARK_PREFIX.length))
    : undefined
}

export class GroupOffsets {
  readonly topic: Topic
  /** Names the cluster, the topic and the group. A policy's own group is left out, so that a change of it is noticed. */
  readonly id: string
  readonly #admin: Admin
  readonly #clusterId: string
  readonly #settings: KafkaSettings

  constructor(admin: Admin, settings: KafkaSettings, clusterId: string, topic: Topic) {
    this.topic = topic
    this.id = `${clusterId}/${settings.namesGroup ? settings.groupId : ''}/${topic.name}`
    this.#admin = admin
    this.#clusterId = clusterId
    this.#settings = settings
  }

  /** node-rdkafka cannot commit metadata, so its marks are kept with the offsets of this group, which has no members. */
  get #markGroup(): string {
    return `${this.#settings.groupId}.marks`
  }

  /** Stored lanes are named after this. A policy that names no group keeps its lanes when it gets a group of its own. */
  laneId(partition: number): string {
    const { namesGroup, groupId } = this.#settings
    return `${this.#clusterId}/${namesGroup ? groupId : SHARED_GROUP}/${this.topic.name}/${partition}`
  }

  position(partition: number, offset: number, lane?: string, tick?: number): Position {
    const metadata =
      MARK_PREFIX +
      JSON.stringify({ cluster: this.#clusterId, topic: this.topic.id, lane, tick: tick || undefined } satisfies Mark)
    return { topic: this.topic.name, partition, offset, metadata }
  }

  async keepMarks(positions: readonly Position[]): Promise<void> {
    await this.#admin.commit(this.#markGroup, positions).catch((cause) => {
      if (!hasType(cause, NOT_ALLOWED)) throw cause
      throw new Error(`node-rdkafka needs the group ${this.#markGroup} too; allow it, or use kafkajs`, { cause })
    })
  }

  /** By partition. */
  async ends(): Promise<LogEnd[]> {
    const { topic } = this
    const [ends, committed] = await Promise.all([
      this.#admin.ends(topic.name),
      this.#admin.committed(this.#settings.groupId, topic),
    ])
    return ends.map((end, partition) => {
      const name = partitionName({ topic: topic.name, partition })
      return { name, id: this.laneId(partition), end, acknowledged: committed[partition]?.offset ?? 0 }
    })
  }

  /** By partition. */
  async bounds(): Promise<LogBounds[]> {
    const { topic } = this
    const committed = await this.#admin.committed(this.#settings.groupId, topic)
    const keptApart = committed.some((one) => one && !markIn(one)) ? await this.#committedIn(this.#markGroup) : []
    const marks = committed.map((one, partition) => one && (markIn(one) ?? markIn(keptApart[partition])))
    const relatedLanes = marks.flatMap((mark) => mark?.lane ?? [])
    const untouched = !committed.some(Boolean)
    const inheritable = untouched && (await this.#inheritance()).some(Boolean)

    // A partition that is newer than our picture of the topic has offsets that we have not asked for.
    const ranges = (await this.#admin.ranges(topic.name)).slice(0, topic.partitions)
    return ranges.map(({ first, stable, end }, partition) => {
      const { cluster, topic: topicId = topic.id, lane } = marks[partition] ?? {}
      return {
        acknowledged: committed[partition]?.offset,
        first,
        end,
        latest: this.#settings.readUncommitted ? end : stable,
        untouched,
        inheritable,
        remade: cluster === this.#clusterId && topic.id !== undefined && topicId !== topic.id,
        storedAs: lane,
        relatedLanes,
      }
    })
  }

  /** True if a group that has never read the topic does not simply start each partition at its first record. */
  hasChoice({ inheritable }: LogBounds, awaited: boolean): boolean {
    return inheritable || !(awaited || this.#settings.fromEarliest)
  }

  /** Where each partition starts if there is that choice. Throws while the offsets to inherit are still moving. */
  async beginnings(bounds: readonly LogBounds[]): Promise<number[]> {
    if (!bounds[0]?.inheritable) return bounds.map(({ latest }) => latest)
    if (await this.#admin.isReading(SHARED_GROUP, this.topic.name)) {
      const problem = `this policy takes over the offsets of the group ${SHARED_GROUP}, which is still reading ${this.topic.name}`
      const remedy = `stop its members, or join them with the groupId ${SHARED_GROUP}; any other groupId starts afresh`
      throw new Error(`${problem}; ${remedy}`)
    }
    const inherited = await this.#inheritance()
    return bounds.map(({ first }, partition) => inherited[partition]?.offset ?? first)
  }

  #inheritance(): Promise<(Committed | undefined)[]> {
    return this.#settings.takesOver ? this.#committedIn(SHARED_GROUP) : Promise.resolve([])
  }

  /** A group that we may not see is none that we have used. */
  #committedIn(groupId: string): Promise<(Committed | undefined)[]> {
    return this.#admin
      .committed(groupId, this.topic)
      .catch((error) => (hasType(error, NOT_ALLOWED) ? [] : Promise.reject(error)))
  }
}
