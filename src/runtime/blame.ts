import { hasCode, PdpaError } from '../errors/errors.ts'

/** What may be otherwise on another replica, or a minute later. */
const CIRCUMSTANCES = [
  ...['carrier-failed', 'store-unavailable', 'store-failed'],
  ...['EACCES', 'EDQUOT', 'EIO', 'EMFILE', 'ENFILE', 'ENOMEM', 'ENOSPC', 'EPERM', 'EROFS'],
]

/** True if a policy that fails so would fail anywhere. A PAP then undeploys it everywhere, so in doubt it is not. */
export function isPolicysFault(error: unknown): boolean {
  for (let link = error; link instanceof Error; link = link.cause)
    if (CIRCUMSTANCES.some((code) => hasCode(link, code))) return false
  return error instanceof PdpaError
}
