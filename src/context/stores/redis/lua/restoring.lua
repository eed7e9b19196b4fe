-- Shared by the scripts that must not run on half of a backup. KEYS[1] is meta.
if redis.call('HEXISTS', KEYS[1], 'restoring') == 1 then return redis.error_reply('RESTORING is under way') end
