-- Commits a batch: its items, its lane's next offset and its outbox entry, or nothing.
-- KEYS     the five of items.lua, lock requests, lock claims, the operation, lane epochs, lane offsets,
--          the lane's outbox, the outbox entries, and then the items and the ages of each album
-- ARGV[1]  the commit as JSON. Every number in it is a string, since Lua prints only 14 digits.
-- ARGV[2]  the outbox entry, or ""
-- ARGV[3]  the most items that an album may have and still be listed
-- ARGV[4]  the most items to expire in one call
-- ARGV[5]  the identity that the store must have, or ""
-- Returns { 'fenced' }, { 'locked' }, { 'committed', JSON list of { album, previous, version, count } },
-- { 'stale', { album, version, count, 1 if complete, { key, stored item, ... } }, ... },
-- or { 'expiring' } if it must be called again.
-- include locks
-- include items
-- include restoring
local requestsKey, claimsKey, operation, epochs, offsets, outbox, entries = unpack(KEYS, 6, 12)
local FIRST_ALBUM = 13
local commit = cjson.decode(ARGV[1])
local lane, owner = commit.lane, commit.lockOwner
-- Without an offset, only its result shows that a commit was applied, so that must outlast any outage. The sender
-- shortens its life once it has the answer.
local RESEND_SECONDS = lane and lane.next and 120 or 7 * 86400

local earlier = redis.call('GET', operation)
if earlier then
  -- The sender may go on asking for as long as the replicas are away.
  redis.call('EXPIRE', operation, RESEND_SECONDS)
  return { 'committed', earlier }
end

if lane then
  local epoch, offset = redis.call('HGET', epochs, lane.name), redis.call('HGET', offsets, lane.name)
  if epoch ~= lane.epoch then return { 'fenced' } end
  -- An outage can outlast the operation's key, and then its entry still shows that it was applied.
  if redis.call('HEXISTS', entries, commit.operation) == 1 then return { 'committed', '[]' } end
  if lane.next and offset ~= (lane.from or false) then return { 'fenced' } end
end

if ARGV[5] ~= '' and redis.call('HGET', KEYS[1], 'identity') ~= ARGV[5] then return redis.error_reply('EMPTIED since') end

-- False if more may have expired. This is a change of its own, which stands whatever becomes of the commit.
local function expire(access)
  local latest = (albumTime(requestsKey, claimsKey, access.album) - tonumber(access.ttl)) * 1000
  local due = redis.call('ZRANGEBYSCORE', access.ages, 0, string.format('(%d', latest), 'LIMIT', 0, ARGV[4])
  if #due > 0 then writeItems(access, {}, due) end
  return #due < tonumber(ARGV[4])
end

for index, access in ipairs(commit.albums) do
  access.items, access.ages = KEYS[FIRST_ALBUM + 2 * index - 2], KEYS[FIRST_ALBUM + 2 * index - 1]
  access.ttl = redis.call('HGET', ttls, access.album)
  if access.ttl and access.ttl ~= INDEXING and not expire(access) then return { 'expiring' } end
end

local function staleItems(items, access)
  local stale = {}
  for first = 1, #access.keys, CHUNK do
    local stored = redis.call('HMGET', items, unpack(access.keys, first, math.min(first + CHUNK - 1, #access.keys)))
    for i, item in ipairs(stored) do
      -- A version comes with its colon, so a plain search can compare it without making a string.
      if string.find(item or '0:', access.versions[first + i - 1], 1, true) ~= 1 then
        table.insert(stale, access.keys[first + i - 1])
        table.insert(stale, item or '')
      end
    end
  end
  return stale
end

local reply = { 'stale' }
for _, access in ipairs(commit.albums) do
  local items = access.items
  local version, count = redis.call('HGET', versions, access.album) or '0', redis.call('HLEN', items)
  local listStale = access.version ~= nil and access.version ~= version
  local complete = listStale and count <= tonumber(ARGV[3])
  local stale = complete and redis.call('HGETALL', items) or staleItems(items, access)
  if listStale or #stale > 0 or (access.count ~= nil and tonumber(access.count) ~= count) then
    table.insert(reply, { access.album, version, count, complete and 1 or 0, stale })
  end
  access.previous = version
end
if #reply > 1 then return reply end

local function claimsToWrite()
  local claims = {}
  for _, access in ipairs(commit.albums) do
    local keys = {}
    for i = 1, #access.puts, 2 do keys[access.puts[i]] = 2 end
    for _, key in ipairs(access.removals) do keys[key] = 2 end
    claims[access.album] = { whole = 0, keys = keys }
  end
  return claims
end

local live = readRequests(requestsKey)
if owner and not (live[owner] and live[owner].granted) then return { 'locked' } end
local ours
for other, request in pairs(live) do
  if request.granted and other ~= owner then
    ours = ours or claimsToWrite()
    if conflict(ours, readClaims(claimsKey, other)) then return { 'locked' } end
  end
end

-- Everything has been checked. Lua cannot roll back, so nothing below may fail. A Redis that is full or read-only
-- refuses only a script's first write, and permissions were checked when the connection was made.
local written = {}
for _, access in ipairs(commit.albums) do
  if #access.puts + #access.removals > 0 then
    local version = writeItems(access, access.puts, access.removals)
    table.insert(written, { access.album, access.previous, version, redis.call('HLEN', access.items) })
  end
end
if lane and lane.next then redis.call('HSET', offsets, lane.name, lane.next) end
if lane and ARGV[2] ~= '' then
  redis.call('RPUSH', outbox, commit.operation)
  redis.call('HSET', entries, commit.operation, ARGV[2])
end
if owner then release(requestsKey, claimsKey, owner) end

local result = #written > 0 and cjson.encode(written) or '[]'
if lane or owner or #written > 0 then redis.call('SET', operation, result, 'EX', RESEND_SECONDS) end
return { 'committed', result }
