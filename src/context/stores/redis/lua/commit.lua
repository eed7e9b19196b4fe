-- Commits a batch: its items, its lane's next offset and its outbox entry, or nothing.
-- KEYS     meta, album versions, lock requests, lock claims, the operation, lane epochs, lane offsets,
--          the lane's outbox, the outbox entries, and then the items of each album
-- ARGV[1]  the commit as JSON. Every number in it is a string, since Lua prints only 14 digits.
-- ARGV[2]  the outbox entry, or ""
-- ARGV[3]  the most items that an album may have and still be listed
-- Returns { 'fenced' }, { 'locked' }, { 'committed', JSON list of { album, previous, version, count } }
-- or { 'stale', { album, version, count, 1 if complete, { key, stored item, ... } }, ... }.
-- include locks
local meta, versions, requestsKey, claimsKey, operation, epochs, offsets, outbox, entries = unpack(KEYS, 1, 9)
local FIRST_ALBUM = 10
local RESEND_SECONDS = 120
-- `unpack` overflows the stack on a long list.
local CHUNK = 1000

local earlier = redis.call('GET', operation)
if earlier then return { 'committed', earlier } end

local commit = cjson.decode(ARGV[1])
local lane, owner = commit.lane, commit.lockOwner

if lane then
  local epoch, offset = redis.call('HGET', epochs, lane.name), redis.call('HGET', offsets, lane.name)
  if epoch ~= lane.epoch then return { 'fenced' } end
  -- An outage can outlast the operation's key. A reply moves no offset, so only its entry shows that it was applied.
  if redis.call('HEXISTS', entries, commit.operation) == 1 then return { 'committed', '[]' } end
  if lane.next and offset ~= (lane.from or false) then return { 'fenced' } end
end

local function staleItems(items, access)
  local stale = {}
  for first = 1, #access.keys, CHUNK do
    local stored = redis.call('HMGET', items, unpack(access.keys, first, math.min(first + CHUNK - 1, #access.keys)))
    for i, item in ipairs(stored) do
      if (item and string.match(item, '^%d+') or '0') ~= access.versions[first + i - 1] then
        table.insert(stale, access.keys[first + i - 1])
        table.insert(stale, item or '')
      end
    end
  end
  return stale
end

local reply = { 'stale' }
for index, access in ipairs(commit.albums) do
  local items = KEYS[FIRST_ALBUM + index - 1]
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

-- Everything has been checked. Lua cannot roll back, so nothing below may fail.
local function inChunks(command, key, list)
  for first = 1, #list, CHUNK do
    redis.call(command, key, unpack(list, first, math.min(first + CHUNK - 1, #list)))
  end
end

local written = {}
for index, access in ipairs(commit.albums) do
  if #access.puts + #access.removals > 0 then
    local items = KEYS[FIRST_ALBUM + index - 1]
    local version = string.format('%d', redis.call('HINCRBY', meta, 'version', 1))
    for i = 2, #access.puts, 2 do access.puts[i] = version .. ':' .. access.puts[i] end
    inChunks('HSET', items, access.puts)
    inChunks('HDEL', items, access.removals)
    redis.call('HSET', versions, access.album, version)
    table.insert(written, { access.album, access.previous, version, redis.call('HLEN', items) })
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
