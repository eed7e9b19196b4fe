// A server whose authentication is asked for, and would not be in force, must not start.
import type { Report } from '../errors/diagnostics.ts'
import { bareName } from '../errors/secrets.ts'
import type { DocumentNode } from '../text/document.ts'

const LOGIN = ['userName', 'password']
/** An unknown setting is otherwise ignored, which here would leave the server open. */
const ABOUT_AUTHENTICATION = /user|passw|pwd|auth|token|bearer|secret|api.?key|credential|hmac|signature/i

/** `more` names the server's other ways to authenticate. */
export function checkAuthentication(parameters: DocumentNode, report: Report, more: readonly string[] = []): void {
  const refuse = ({ at }: DocumentNode, problem: string, hint: string): void =>
    report.error('bad-setting', problem, at, hint)
  const given = LOGIN.map((name) => parameters.get(name)).filter(({ present }) => present)
  if (given.length === 1)
    refuse(parameters, 'authentication needs both "userName" and "password"', 'give both, or neither')
  for (const node of given.filter(({ value }) => String(value).trim() === ''))
    refuse(
      node,
      `"${node.name}" is empty`,
      'set it, or leave out "userName" and "password" to do without authentication',
    )
  const bearer = parameters.get('bearer')
  for (const node of [bearer, parameters.get('hmac', 'secret')])
    if (node.present && String(node.value).trim() === '')
      refuse(node, `"${node.name}" is empty`, 'set it, or leave it out to do without authentication')
  if (bearer.present && given.length > 0) refuse(bearer, '"bearer" cannot go with a login', 'give only one')

  const remedy = 'use "userName" and "password", for Basic authentication'
  for (const node of parameters.members()) {
    if (node.name === 'aaf' && node.value === true) refuse(node, '"aaf" cannot be true: AAF is not supported', remedy)
    if (![...LOGIN, ...more].includes(node.name) && ABOUT_AUTHENTICATION.test(node.name) && node.value !== false)
      refuse(node, `"${bareName(node.name)}" is not a setting, so it would guard nothing`, remedy)
  }
}
