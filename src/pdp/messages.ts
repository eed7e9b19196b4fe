// What a PAP and its PDPs say to each other, as today's ONAP spells it.
import type { Mode } from '../carriers/carrier.ts'
import type { JsonObject } from '../text/json.ts'

export const MODES = ['PASSIVE', 'SAFE', 'TEST', 'ACTIVE'] as const satisfies Mode[]
export type PdpState = Mode | 'TERMINATED'
export type PdpHealth = 'HEALTHY' | 'NOT_HEALTHY' | 'TEST_IN_PROGRESS' | 'UNKNOWN'

export interface Identifier {
  readonly name: string
  readonly version: string
}

/** A whole policy, with `type`, `type_version`, `metadata` and `properties`. */
export type ToscaPolicy = Identifier & JsonObject

interface Envelope {
  /** A retry keeps it. The format of 2019 has none. */
  readonly requestId?: string | undefined
  readonly timestampMs?: number | undefined
  /** The PDP: the sender of a status, and otherwise the target. */
  readonly name?: string | undefined
  readonly pdpGroup?: string | undefined
  readonly pdpSubgroup?: string | undefined
}

export interface PdpUpdate extends Envelope {
  readonly messageName: 'PDP_UPDATE'
  readonly source?: string | undefined
  readonly description?: string | undefined
  readonly pdpHeartbeatIntervalMs?: number | undefined
  readonly policiesToBeDeployed?: readonly ToscaPolicy[] | undefined
  readonly policiesToBeUndeployed?: readonly Identifier[] | undefined
  /** Up to Honolulu: all that should run. */
  readonly policies?: readonly ToscaPolicy[] | undefined
}

export interface PdpStateChange extends Envelope {
  readonly messageName: 'PDP_STATE_CHANGE'
  readonly source?: string | undefined
  readonly state: PdpState
}

export interface PdpHealthCheck extends Envelope {
  readonly messageName: 'PDP_HEALTH_CHECK'
}

export type PdpRequest = PdpUpdate | PdpStateChange | PdpHealthCheck

export interface PdpResponse {
  /** The request's id, or its `messageName` if it has none. */
  readonly responseTo: string
  readonly responseStatus: 'SUCCESS' | 'FAIL'
  readonly responseMessage?: string | undefined
}

export interface PdpStatus extends Envelope {
  readonly messageName: 'PDP_STATUS'
  readonly name: string
  readonly pdpType: string
  readonly state: PdpState
  readonly healthy: PdpHealth
  readonly description?: string | undefined
  readonly policies?: readonly Identifier[] | undefined
  readonly supportedPolicyTypes?: readonly Identifier[] | undefined
  readonly deploymentInstanceInfo?: string | undefined
  readonly statistics?: PdpStatistics | undefined
  readonly response?: PdpResponse | undefined
}

/** The counts are since the start, but for `invocationCount`. Durations are in milliseconds. */
export interface PdpStatistics {
  readonly timeStamp: string
  readonly startTime: string
  readonly upTime: number
  readonly policyDeployCount: number
  readonly policyDeploySuccessCount: number
  readonly policyDeployFailCount: number
  readonly policyUndeployCount: number
  readonly policyUndeploySuccessCount: number
  readonly policyUndeployFailCount: number
  readonly policyExecutedCount: number
  readonly policyExecutedSuccessCount: number
  readonly policyExecutedFailCount: number
  /** These two are since the last status. */
  readonly invocationCount: number
  readonly averageInvocationTime: number
  readonly lastInvocationTime: number
  readonly realTimeInfo: readonly PolicyInfo[]
}

export interface PolicyInfo extends Identifier {
  readonly executedCount: number
  readonly executedFailCount: number
}

export const idOf = ({ name, version }: Identifier): string => `${name}:${version}`

/** The format of 2019 reports a policy's type too. */
export interface ListedPolicy extends Identifier {
  readonly type?: string | undefined
  readonly typeVersion?: string | undefined
}

export interface OwnStatus extends PdpStatus {
  readonly policies: readonly ListedPolicy[]
  readonly statistics: PdpStatistics
}
