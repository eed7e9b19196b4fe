-- Finds the commands that the user may not run. A script that met one of them half-way could not roll back.
-- KEYS     a key of every kind that is used
-- ARGV     the commands, each with as many arguments as it needs, and with KEY for its key
-- Returns their names. Before Redis 7 there is no way to ask, and the list is empty.
local refused = {}
if not redis.acl_check_cmd then return refused end

for _, command in ipairs(ARGV) do
  for _, key in ipairs(KEYS) do
    local words = {}
    for word in string.gmatch(command, '%S+') do table.insert(words, word == 'KEY' and key or word) end
    if not redis.acl_check_cmd(unpack(words)) then
      table.insert(refused, words[1])
      break
    end
  end
end
return refused
