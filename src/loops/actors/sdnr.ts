// SDN-R, and the A1 policy management service, which has the same messages. Both take any operation.
import { at, need, textAt } from '../data.ts'
import { FAILED, SUCCEEDED, saying, type TopicActor } from './actor.ts'

export const a1p: TopicActor = {
  topics: { requests: 'a1-p', replies: 'a1-p-rsp' },
  idPath: ['body', 'output', 'CommonHeader', 'SubRequestID'],

  message({ id, now, onset: { requestID, payload }, operation: { operation } }) {
    const input = {
      CommonHeader: {
        TimeStamp: new Date(now).toISOString(),
        APIVer: '1.0',
        RequestID: requestID,
        SubRequestID: id,
        RequestTrack: {},
        Flags: {},
      },
      Action: operation,
      Payload: need(payload, "the event's payload"),
    }
    const rpc = operation.toLowerCase()
    return { body: { input }, version: '1.0', 'rpc-name': rpc, 'correlation-id': `${requestID}-${id}`, type: 'request' }
  },

  read(reply) {
    const output = at(reply, 'body', 'output')
    const code = Number(at(output, 'Status', 'Code'))
    if (code === 100) return undefined
    const verdict = saying(code === 200 || code === 500 ? SUCCEEDED : FAILED, textAt(output, 'Status', 'Value'))
    return { ...verdict, payload: textAt(output, 'Payload') }
  },
}

export const sdnr: TopicActor = { ...a1p, topics: { requests: 'sdnr-cl', replies: 'sdnr-cl-rsp' }, tellsDcae: true }
