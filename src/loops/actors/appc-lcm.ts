// APPC's life cycle management: Restart, Rebuild, Migrate and ConfigModify.
import { at, textAt } from '../data.ts'
import { BROKEN, FAILED, SUCCEEDED, saying, type TopicActor } from './actor.ts'

export const appcLcm: TopicActor = {
  topics: { requests: 'appc-lcm-read', replies: 'appc-lcm-write' },
  idPath: ['body', 'output', 'common-header', 'sub-request-id'],

  message({ id, now, entity, onset: { requestID }, operation: { operation, payload } }) {
    const rpc = operation.toLowerCase()
    const input = {
      'common-header': {
        timestamp: new Date(now).toISOString(),
        'api-ver': '2.00',
        'originator-id': requestID,
        'request-id': requestID,
        'sub-request-id': id,
        flags: {},
      },
      action: rpc.replace(/^./, (first) => first.toUpperCase()),
      'action-identifiers': { 'vnf-id': entity },
      payload: operation === 'ConfigModify' && Object.keys(payload).length > 0 ? JSON.stringify(payload) : undefined,
    }
    return { body: { input }, version: '2.0', 'rpc-name': rpc, 'correlation-id': `${requestID}-${id}`, type: 'request' }
  },

  read(reply) {
    const status = at(reply, 'body', 'output', 'status')
    const code = Number(at(status, 'code'))
    // Those from 500 on tell of one part, such as one VM of several, and a reply for the whole follows.
    if (code === 100 || (code >= 500 && code <= 599)) return undefined
    const isFailure = code === 450 || (code >= 401 && code <= 406)
    return code === 400 || isFailure ? saying(isFailure ? FAILED : SUCCEEDED, textAt(status, 'message')) : BROKEN
  },
}
