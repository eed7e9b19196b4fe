-- Joins the queue for locks, or stays in it for one lease more.
-- KEYS     meta, lock requests, lock claims
-- ARGV[1]  the owner
-- ARGV[2]  the lease in milliseconds
-- ARGV[3]  the claims, or "" to renew a request without making one
-- Returns 1 if the locks are granted, 0 if the owner must wait, and -1 if there is nothing to renew.
-- include locks
local meta, requestsKey, claimsKey = KEYS[1], KEYS[2], KEYS[3]
local owner, lease, claims = ARGV[1], tonumber(ARGV[2]), ARGV[3]

local live, expired = readRequests(requestsKey)
for _, other in ipairs(expired) do release(requestsKey, claimsKey, other) end

local request = live[owner]
if not request then
  if claims == '' then return -1 end
  request = { ticket = redis.call('HINCRBY', meta, 'ticket', 1), granted = false }
  redis.call('HSET', claimsKey, owner, claims)
end

local function mustWait()
  local ours = readClaims(claimsKey, owner)
  for other, earlier in pairs(live) do
    -- Requests that still wait count too. Otherwise a stream of readers could starve a writer.
    if earlier.ticket < request.ticket and conflict(ours, readClaims(claimsKey, other)) then return true end
  end
  return false
end

request.granted = request.granted or (not mustWait() and now())
request.expires = now() + lease
redis.call('HSET', requestsKey, owner, cjson.encode(request))
return request.granted and 1 or 0
