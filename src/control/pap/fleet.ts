// What the PAP knows: the groups, which say what should run, and the PDPs, which say what does.
// It is plain data that one transaction loads, changes in place and stores.
import type { Mode } from '../../carriers/carrier.ts'
import type { PdpHealth, PdpState, PdpStatistics } from '../../pdp/messages.ts'
import { type Identifier, isSame } from '../tosca/entity.ts'

export const DEFAULT_GROUP = 'defaultGroup'

export interface TypedPolicy extends Identifier {
  readonly type: Identifier
}

export interface Deployment extends TypedPolicy {
  /** Set until every PDP of the subgroup runs it. A failure before then brings back `previous`, or nothing. */
  trial?: { readonly previous?: TypedPolicy | undefined } | undefined
  readonly since: number
}

export interface Subgroup {
  readonly pdpType: string
  supportedPolicyTypes: readonly Identifier[]
  readonly properties: Readonly<Record<string, string>>
  desiredInstanceCount: number
  /** One version of each name. */
  deployments: Deployment[]
}

export interface Group {
  readonly name: string
  readonly properties: Readonly<Record<string, string>>
  description: string | undefined
  state: Mode
  subgroups: Subgroup[]
}

export type Order =
  | { readonly deploy: readonly TypedPolicy[]; readonly undeploy: readonly TypedPolicy[]; readonly heartbeatMs: number }
  | { readonly state: Mode }

export interface Request {
  readonly id: string
  readonly order: Order
  sentAt: number
  attempts: number
}

export interface Failure {
  readonly message: string
  readonly retryAt: number
}

export interface PolicyFailure extends Failure, TypedPolicy {
  /** False if it could not be undeployed. */
  readonly deploy: boolean
}

export interface Pdp {
  readonly name: string
  readonly group: string
  readonly pdpType: string
  /** A TERMINATED one is kept out of sight until it expires, so that a late copy of a heartbeat cannot revive it. */
  state: PdpState
  healthy: PdpHealth
  description?: string | undefined
  policies: TypedPolicy[]
  /** Those whose content was deleted or replaced after it was sent them. It must give them up before it gets them anew. */
  outdated?: Identifier[] | undefined
  statistics?: PdpStatistics | undefined
  /** By the database's clock. */
  heardAt: number
  /** The latest statuses by the PDP's own clock. Every instance hears each status, and only the first may act on it. */
  latest?: { readonly timestampMs: number; readonly ids: readonly string[] } | undefined
  /** The interval that it has agreed to. Without it, it has yet to be told its subgroup. */
  heartbeatMs?: number | undefined
  /** The one that it has yet to answer. */
  request?: Request | undefined
  /** It let a request go unanswered, and is left alone until it is heard again. */
  silent?: boolean | undefined
  checkOrdered?: boolean | undefined
  /** The last one of each policy's name. */
  failures: PolicyFailure[]
  stateFailure?: Failure | undefined
  /** A state that it ignores, as Java's PDPs do SAFE and TEST. */
  lacks?: Mode | undefined
}

export interface AuditEntry {
  readonly pdpGroup: string
  readonly pdpType: string
  readonly policy: Identifier
  readonly action: 'DEPLOYMENT' | 'UNDEPLOYMENT'
  readonly user: string
  readonly reason?: string | undefined
}

export interface Fleet {
  /** When it was loaded. */
  readonly now: number
  groups: Group[]
  pdps: Pdp[]
  /** What this transaction adds to the audit. */
  readonly audit: AuditEntry[]
}

export interface Place {
  readonly group: Group
  readonly subgroup: Subgroup
}

export const placesIn = (groups: readonly Group[]): Place[] =>
  groups.flatMap((group) => group.subgroups.map((subgroup) => ({ group, subgroup })))

export function placeOf({ groups }: Pick<Fleet, 'groups'>, pdp: Pick<Pdp, 'group' | 'pdpType'>): Place | undefined {
  const group = groups.find(({ name }) => name === pdp.group)
  const subgroup = group?.subgroups.find(({ pdpType }) => pdpType === pdp.pdpType)
  return group && subgroup && { group, subgroup }
}

export const nameOf = ({ group, subgroup }: Place): string => `${group.name}/${subgroup.pdpType}`

export const membersOf = ({ pdps }: Fleet, { group, subgroup }: Place): Pdp[] =>
  pdps.filter((pdp) => pdp.group === group.name && pdp.pdpType === subgroup.pdpType && pdp.state !== 'TERMINATED')

/** One that cannot go into its group's state is held PASSIVE, since it would otherwise act for real. */
export const wantedState = (pdp: Pdp, place: Place | undefined): Mode =>
  place && place.group.state !== pdp.lacks ? place.group.state : 'PASSIVE'

export const holds = ({ policies }: Pdp, policy: Identifier): boolean => policies.some((held) => isSame(held, policy))

export const isOutdated = ({ outdated = [] }: Pdp, policy: Identifier): boolean =>
  outdated.some((other) => isSame(other, policy))

/** Whether it holds the policy as that is stored now. */
export const holdsCurrent = (pdp: Pdp, policy: Identifier): boolean => holds(pdp, policy) && !isOutdated(pdp, policy)

/** Whether it holds the policy, or will once it has done what it has been asked. */
export function mayHold(pdp: Pdp, policy: Identifier): boolean {
  const order = pdp.request?.order
  return (
    holds(pdp, policy) || (order !== undefined && 'deploy' in order && order.deploy.some((it) => isSame(it, policy)))
  )
}

export const isPrefix = ({ name }: Identifier): boolean => name.endsWith('.*')

export const supports = ({ supportedPolicyTypes }: Pick<Subgroup, 'supportedPolicyTypes'>, type: Identifier): boolean =>
  supportedPolicyTypes.some((supported) =>
    isPrefix(supported)
      ? type.name.startsWith(supported.name.slice(0, -1))
      : supported.name === type.name && supported.version === type.version,
  )
