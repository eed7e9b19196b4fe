// kafkajs's own assigner deals out only the topics of the group's leader. APEX policies often share one group
// and read different topics, and all but the leader would starve.
import type { PartitionAssigner } from 'kafkajs'
import { kafkajs } from './load.ts'

const { MemberAssignment, MemberMetadata } = kafkajs.AssignerProtocol

/** The name and the rule of Java's default, so that both kinds of consumer can be in one group. */
const NAME = 'range'
/** In the user data of a member that `readsAll`. */
const ALL = Buffer.from('pdpa:all')

export interface Member {
  readonly memberId: string
  readonly topics: readonly string[]
  /** True if it gets every partition of its topics, and takes none from the others. */
  readonly readsAll?: boolean | undefined
}

/** Gives each topic's partitions, in runs, to the members that subscribe to it. */
export function assignRanges(
  members: readonly Member[],
  partitionCount: (topic: string) => number,
): Map<string, Record<string, number[]>> {
  const sorted = members.toSorted((a, b) => (a.memberId < b.memberId ? -1 : 1))
  const shareOf = (member: Member, topic: string): number[] => {
    const readers = member.readsAll
      ? [member]
      : sorted.filter(({ topics, readsAll }) => !readsAll && topics.includes(topic))
    const [count, rank] = [partitionCount(topic), readers.indexOf(member)]
    const startOf = (place: number): number =>
      place * Math.floor(count / readers.length) + Math.min(place, count % readers.length)
    return Array.from({ length: startOf(rank + 1) - startOf(rank) }, (_, index) => startOf(rank) + index)
  }
  return new Map(
    sorted.map((member) => {
      const shares = member.topics.map((topic) => [topic, shareOf(member, topic)] as const)
      return [member.memberId, Object.fromEntries(shares.filter(([, partitions]) => partitions.length > 0))]
    }),
  )
}

export const rangeAssigner =
  (readsAll: boolean): PartitionAssigner =>
  ({ cluster }) => ({
    name: NAME,
    version: 0,
    protocol: ({ topics }) => ({
      name: NAME,
      metadata: MemberMetadata.encode({ version: 0, topics, userData: readsAll ? ALL : Buffer.alloc(0) }),
    }),
    async assign(group) {
      const members = group.members.map(({ memberId, memberMetadata }) => {
        const { topics = [], userData } = MemberMetadata.decode(memberMetadata) ?? {}
        return { memberId, topics, readsAll: userData?.equals(ALL) }
      })
      const counts = new Map<string, number>()
      for (const topic of new Set(members.flatMap(({ topics }) => topics))) {
        // Another member's topic may have been deleted, which must not keep the rest from being assigned.
        await cluster.addTargetTopic(topic).catch((error) => {
          if (error.type !== 'UNKNOWN_TOPIC_OR_PARTITION') throw error
        })
        counts.set(topic, cluster.findTopicPartitionMetadata(topic).length)
      }
      return [...assignRanges(members, (topic) => counts.get(topic) ?? 0)].map(([memberId, assignment]) => ({
        memberId,
        memberAssignment: MemberAssignment.encode({ version: 0, assignment, userData: Buffer.alloc(0) }),
      }))
    },
  })
