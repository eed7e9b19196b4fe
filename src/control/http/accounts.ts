import type { Environment } from '../../config/environment.ts'
import { PdpaError } from '../../errors/errors.ts'
import { digestOf, isAuthorized } from '../../ops/basic-auth.ts'

/** The start of each role's variables. A password is never a flag, which anyone on the machine could read. */
const VARIABLES = { administrator: 'PDPA_CONTROL', reader: 'PDPA_CONTROL_READER', caller: 'PDPA_CONTROL_CALLER' }

export type Role = keyof typeof VARIABLES

export interface Account {
  readonly role: Role
  readonly user: string
  readonly password: string
}

export function readAccount(role: Role, environment: Environment, prefix = VARIABLES[role]): Account | undefined {
  const names = [`${prefix}_USER`, `${prefix}_PASSWORD`]
  const [user, password] = names.map((name) => environment[name])
  if (!user && !password) return undefined
  if (!user?.trim() || !password?.trim()) throw new PdpaError('bad-input', `set both ${names.join(' and ')}`)
  if (user.includes(':')) throw new PdpaError('bad-input', `${names[0]} cannot hold ":"`)
  return { role, user, password }
}

export function readAccounts(environment: Environment): Account[] {
  const accounts = (Object.keys(VARIABLES) as Role[]).flatMap((role) => readAccount(role, environment) ?? [])
  if (accounts[0]?.role !== 'administrator') {
    const hint = 'set PDPA_CONTROL_USER and PDPA_CONTROL_PASSWORD'
    throw new PdpaError('bad-input', 'the control plane has no default password', { hint })
  }
  if (new Set(accounts.map(({ user }) => user)).size < accounts.length) {
    throw new PdpaError('bad-input', 'two roles have the same user', { hint: 'give each a name of its own' })
  }
  return accounts
}

export function authenticate(accounts: readonly Account[], authorization: string | undefined): Account | undefined {
  return accounts.find(({ user, password }) => isAuthorized(digestOf(`${user}:${password}`), authorization))
}
