// APPC's older interface, which has only ModifyConfig.
import { at, parsedOr, textAt } from '../data.ts'
import { resourceVnfId } from '../inventory.ts'
import { VNF_ID } from '../onset.ts'
import { BROKEN, FAILED, SUCCEEDED, saying, type TopicActor } from './actor.ts'

export const appcLegacy: TopicActor = {
  topics: { requests: 'appc-cl', replies: 'appc-cl' },
  idPath: ['CommonHeader', 'SubRequestID'],
  query: () => 'CustomQuery',
  requires: () => ['target.entityIds.resourceID'],

  message({ id, now, onset, inventory, operation: { operation, payload, entityIds } }) {
    const values = Object.entries(payload).map(([name, text]) => [name, parsedOr(text, text)])
    return {
      CommonHeader: {
        TimeStamp: now,
        APIver: '1.01',
        RequestID: onset.requestID,
        SubRequestID: id,
        RequestTrack: [],
        Flags: [],
      },
      Action: operation,
      Payload: { ...Object.fromEntries(values), [VNF_ID]: resourceVnfId(inventory, entityIds) },
    }
  },

  read(reply) {
    const status = at(reply, 'Status')
    const code = Number(at(status, 'Code'))
    // Our own request comes back on the same topic, and has no status.
    if (!status || code === 100) return undefined
    if (code !== 400 && code !== 500) return BROKEN
    return saying(code === 400 ? SUCCEEDED : FAILED, textAt(status, 'Description'))
  },
}
