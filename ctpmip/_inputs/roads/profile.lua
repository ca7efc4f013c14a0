-- Our changes to one of OSRM's own profiles, which CTPMIP_PROFILE names and CTPMIP_PROFILES holds.

api_version = 4

local name = os.getenv("CTPMIP_PROFILE")
package.path = os.getenv("CTPMIP_PROFILES") .. "/?.lua;" .. package.path
local functions = require(name)
local own_setup, own_process_way = functions.setup, functions.process_way

local function has(way, key)
  local value = way:get_value_by_key(key)
  return value ~= nil and value ~= "" and value ~= "no"
end

-- In much of the world a trunk road is the village street. It is taken as a primary road is, so tags such as
-- foot=no and motorroad=yes still close it.
function functions.setup()
  local profile = own_setup()
  local function as_primary(values)
    values.trunk, values.trunk_link = values.primary, values.primary_link
  end
  if name == "foot" then
    as_primary(profile.speeds.highway)
  elseif name == "bicycle" then
    as_primary(profile.bicycle_speeds)
    as_primary(profile.unsafe_highway_list)
  end
  profile.excludable = nil -- no request avoids tolls or ferries, and preparing for that takes time
  return profile
end

function functions.process_way(profile, way, result, relations)
  own_process_way(profile, way, result, relations)

  -- Routes pass along these, but no point is put on them.
  local highway = way:get_value_by_key("highway")
  if highway == "motorway" or highway == "motorway_link" or has(way, "motorroad") or has(way, "tunnel") then
    result.is_startpoint = false
  end

  -- Of the road that it puts a point on, OSRM tells only the name. Many a country road has just a number.
  if result.name == "" then
    result.name = result.ref
  end
end

return functions
