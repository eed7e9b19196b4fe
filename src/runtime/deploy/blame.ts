// Tells a policy's own faults from the trouble of one replica.
import { causesOf, hasCode, PdpaError } from '../../errors/errors.ts'
import { PortError } from '../../ops/http.ts'

/** The codes of errors that another replica, or a later attempt, may not meet. */
const TRANSIENT = [
  ...['carrier-failed', 'store-unavailable', 'store-failed'],
  ...['EACCES', 'EDQUOT', 'EIO', 'EMFILE', 'ENFILE', 'ENOMEM', 'ENOSPC', 'EPERM', 'EROFS'],
]

/** True only if the policy would surely fail like this on any replica, since a PAP then undeploys it from all. */
export function isPolicysFault(error: unknown): boolean {
  return error instanceof PdpaError && !causesOf(error).some((link) => TRANSIENT.some((code) => hasCode(link, code)))
}

/** The port that could not be had, if that is what the error comes from. */
export function missingPort(error: unknown): number | undefined {
  return causesOf(error).find((link) => link instanceof PortError)?.port
}
