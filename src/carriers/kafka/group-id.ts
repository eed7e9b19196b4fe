const DEFAULT_GROUP = 'default-group-id'

/** As in APEX, `groupId` beats the property only if it differs from its default. */
export function groupIdOf({ groupId, kafkaProperties }: { groupId?: unknown; kafkaProperties?: unknown }): string {
  if (groupId !== undefined && groupId !== DEFAULT_GROUP) return String(groupId)
  return new Map(kafkaProperties as [string, string][] | undefined).get('group.id') ?? DEFAULT_GROUP
}
