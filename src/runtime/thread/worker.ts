// The entry point of a pool thread.
import { createHost } from './host.ts'

export default createHost()
