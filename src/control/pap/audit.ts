import type { Sql } from '../database/database.ts'
import type { AuditEntry } from './fleet.ts'

export async function addToAudit(sql: Sql, entry: AuditEntry): Promise<void> {
  const { pdpGroup, pdpType, policy, action, user, reason } = entry
  await sql(
    `insert into pdpa_audit (pdp_group, pdp_type, name, version, action, by_user, reason)
     values ($1, $2, $3, $4, $5, $6, $7)`,
    // A reason quotes a PDP, and the database's text has no NUL.
    [pdpGroup, pdpType, policy.name, policy.version, action, user, reason?.replaceAll('\0', '') ?? null],
  )
}

export type AuditFilter = Partial<
  Record<'group' | 'name' | 'version' | 'startTime' | 'endTime' | 'recordCount', string>
>

/** The newest first. Times are in epoch seconds, and both ends count. */
export async function readAudit(sql: Sql, filter: AuditFilter): Promise<object[]> {
  const { group, name, version, startTime, endTime, recordCount = '10' } = filter
  const rows = await sql<{ reason: string | null; timestamp: Date }>(
    `select id::float8 as "auditId", pdp_group as "pdpGroup", pdp_type as "pdpType",
       json_build_object('name', name, 'version', version) as policy, action, at as timestamp, by_user as "user", reason
     from pdpa_audit
     where ($1::text is null or pdp_group = $1) and ($2::text is null or (name = $2 and version = $3))
       and ($4::float8 is null or at >= to_timestamp($4)) and ($5::float8 is null or at < to_timestamp($5 + 1))
     order by id desc limit least($6::bigint, 100)`,
    [group, name, version, startTime, endTime, Number(recordCount) || 10].map((value) => value ?? null),
  )
  return rows.map((row) => ({ ...row, timestamp: row.timestamp.toISOString(), reason: row.reason ?? undefined }))
}

/** How many deployments were asked for, and how many of those were rolled back. */
export async function countDeployments(sql: Sql): Promise<{ asked: number; failed: number }> {
  const [counts] = await sql<{ asked: number; failed: number }>(
    `select count(*) filter (where action = 'DEPLOYMENT' and reason is null)::int as asked,
       count(*) filter (where action = 'UNDEPLOYMENT' and reason is not null)::int as failed
     from pdpa_audit`,
  )
  return counts ?? { asked: 0, failed: 0 }
}
