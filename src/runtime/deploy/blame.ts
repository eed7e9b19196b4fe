import { causesOf, hasCode, PdpaError } from '../../errors/errors.ts'
import { PortError } from '../../ops/http.ts'

/** What may be otherwise on another replica, or a minute later. */
const CIRCUMSTANCES = [
  ...['carrier-failed', 'store-unavailable', 'store-failed'],
  ...['EACCES', 'EDQUOT', 'EIO', 'EMFILE', 'ENFILE', 'ENOMEM', 'ENOSPC', 'EPERM', 'EROFS'],
]

/** True if a policy that fails so would fail anywhere. A PAP then undeploys it everywhere, so in doubt it is not. */
export function isPolicysFault(error: unknown): boolean {
  return error instanceof PdpaError && !causesOf(error).some((link) => CIRCUMSTANCES.some((it) => hasCode(link, it)))
}

/** The port that could not be had, if that is what the error comes from. */
export function missingPort(error: unknown): number | undefined {
  return causesOf(error).find((link) => link instanceof PortError)?.port
}
