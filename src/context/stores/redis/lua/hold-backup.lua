-- Renews the lease of a backup, or ends it.
-- KEYS     the backup under way, the items saved for it
-- ARGV     its version, and the lease in milliseconds, or 0 to end it
-- Returns 0 if it is no longer under way, and otherwise 1.
if redis.call('GET', KEYS[1]) ~= ARGV[1] then return 0 end
if ARGV[2] == '0' then
  redis.call('UNLINK', KEYS[1], KEYS[2])
else
  redis.call('PEXPIRE', KEYS[1], ARGV[2])
  redis.call('PEXPIRE', KEYS[2], ARGV[2] + 1000)
end
return 1
