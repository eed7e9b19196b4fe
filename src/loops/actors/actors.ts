import type { Operation } from '../plan.ts'
import type { Actor } from './actor.ts'
import { appcLcm } from './appc-lcm.ts'
import { appcLegacy } from './appc-legacy.ts'
import { cds } from './cds.ts'
import { sdncBandwidth, sdncReroute } from './sdnc.ts'
import { a1p, sdnr } from './sdnr.ts'
import { soLeasedLine, soNssi } from './so-modify.ts'
import { soCreate, soDelete } from './so-modules.ts'

const ANY = '*'

/** By the names that a policy has for its actor and its operation. */
export const ACTORS: Readonly<Record<string, Readonly<Record<string, Actor>>>> = {
  APPC: { Restart: appcLcm, Rebuild: appcLcm, Migrate: appcLcm, ConfigModify: appcLcm, ModifyConfig: appcLegacy },
  SDNR: { [ANY]: sdnr },
  A1P: { [ANY]: a1p },
  SO: {
    'VF Module Create': soCreate,
    'VF Module Delete': soDelete,
    'Modify NSSI': soNssi,
    ModifyCloudLeasedLine: soLeasedLine,
  },
  SDNC: { Reroute: sdncReroute, BandwidthOnDemand: sdncBandwidth },
  CDS: { [ANY]: cds },
}

export function actorOf({ actor, operation }: Pick<Operation, 'actor' | 'operation'>): Actor | undefined {
  const operations = Object.hasOwn(ACTORS, actor) ? ACTORS[actor] : undefined
  return operations?.[Object.hasOwn(operations, operation) ? operation : ANY]
}
