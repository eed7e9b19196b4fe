import type { Report } from '../../errors/diagnostics.ts'
import type { DocumentNode } from '../../text/document.ts'

/** With half a login, a client would connect as nobody. */
export function checkLogin(user: DocumentNode, password: DocumentNode, report: Report): void {
  if (user.present === password.present) return
  const problem = `authentication needs both "${user.name}" and "${password.name}"`
  report.error('bad-setting', problem, (user.present ? user : password).at, 'give both, or neither')
}
