/** APEX puts every policy that names no group in this one, where they take each other's records. */
export const SHARED_GROUP = 'default-group-id'

/** The group that a handler names, if any. As in APEX, `groupId` beats the property unless it is APEX's default. */
export function namedGroup(parameters: { groupId?: unknown; kafkaProperties?: unknown }): string | undefined {
  const groupId = parameters.groupId === undefined ? undefined : String(parameters.groupId)
  if (groupId !== undefined && groupId !== SHARED_GROUP) return groupId
  return new Map(parameters.kafkaProperties as [string, string][] | undefined).get('group.id') ?? groupId
}
