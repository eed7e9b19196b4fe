// A route, as both the server and the OpenAPI document read it.
import type { DocumentNode } from '../../text/document.ts'
import type { Database } from '../database/database.ts'
import type { Pap } from '../pap/pap.ts'
import type { Role } from './accounts.ts'
import type { Traffic } from './traffic.ts'

export interface Services {
  readonly database: Database
  readonly pap: Pap
}

/** The names in braces in a path. */
type NamesIn<Path extends string> = Path extends `${string}{${infer Name}}${infer Rest}` ? Name | NamesIn<Rest> : never

export interface Call<Path extends string = string> extends Services {
  readonly user: string
  readonly role: Role | undefined
  /** Routes that share a handler may lack some of its parameters. */
  readonly path: Readonly<Record<NamesIn<Path>, string> & Partial<Record<string, string>>>
  /** Only what the route declares, and only if it is valid. */
  readonly query: Readonly<Partial<Record<string, string>>>
  /** It fits the route's schema. */
  readonly body: DocumentNode
}

export interface QueryParameter {
  readonly about: string
  readonly choices?: readonly string[]
  /** The least and the greatest that a whole number may be. */
  readonly range?: readonly [number, number]
  readonly required?: boolean
}

export type Method = 'GET' | 'POST' | 'PUT' | 'DELETE'

export interface Route<Path extends string = string> {
  readonly method: Method
  readonly path: Path
  readonly summary: string
  /** Who may call it, besides the administrator. The default is the reader for GET, and nobody otherwise. */
  readonly roles?: readonly Role[] | 'anyone'
  readonly query?: Readonly<Record<string, QueryParameter>>
  /** The body's schema in `schemas/control/`. */
  readonly body?: string
  /** The status of success, if it is not 200. */
  readonly status?: 201 | 202
  /** The answer's schema in `schemas/control/answers.schema.json`, unless it is plain text. */
  readonly answer?: string
  /** When it gives each status of failure, besides those that any route may give. */
  readonly refusals?: Readonly<Record<number, string>>
  handle(call: Call<Path>): Promise<unknown>
}

export function route<Path extends string>(
  method: Method,
  path: Path,
  summary: string,
  rest: Omit<Route<Path>, 'method' | 'path' | 'summary'>,
): Route {
  return { method, path, summary, ...rest } as Route
}

export interface Api {
  readonly title: string
  /** The start of all its paths. */
  readonly base: string
  readonly routes: readonly Route[]
  readonly traffic?: Traffic
}

/** An answer that is sent as it is, whatever the client accepts. */
export class PlainText {
  readonly text: string
  readonly type: string

  constructor(text: string, type: string) {
    this.text = text
    this.type = type
  }
}

export function rolesOf({ method, roles }: Route): Role[] {
  if (Array.isArray(roles)) return ['administrator', ...roles]
  return method === 'GET' ? ['administrator', 'reader'] : ['administrator']
}

/** The body as plain data. `T` spells out the route's schema, which has been checked. */
export const bodyOf = <T>({ body }: Pick<Call, 'body'>): T => body.value as T
