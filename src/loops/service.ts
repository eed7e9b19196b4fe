import type { Texts } from './plan.ts'

/** Something that a loop calls. */
export interface Service {
  readonly name: string
  /** The start of the names of the variables that say where it is. */
  readonly system: 'AAI' | 'PDP' | 'SO' | 'SDNC' | 'CDS_GRPC'
  readonly method?: string
  readonly path?: string
  readonly headers?: Texts
  /** True if a call has an effect, so that it must not be repeated. */
  readonly acts?: boolean
}

export interface Request {
  readonly service: Service
  readonly body?: unknown
  /** For the `{tags}` in the service's path. */
  readonly tags?: Texts
}

/** The fields of `CallFailed`. */
export interface CallFailure {
  readonly cause: string
  readonly status?: number | null
  readonly body?: string | null
}
