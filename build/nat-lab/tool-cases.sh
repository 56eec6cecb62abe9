# The cases that run the holepunch tool itself. Sourced by run, once its DHTs and relays are up.

tool=(dotnet "$root/packages/Holepunch.Cli/bin/Release/net10.0/holepunch.dll")
size=8000000
mkdir "$work/one-file"
head -c $size /dev/urandom > "$work/one-file/large"

# tool_case NAME FUNCTION SHARER CLONER FLAGS...: shares from one machine, and lets the function clone on the other.
tool_case() {
  local name="tool $1" verdict=ok began
  [[ $name =~ $pattern ]] || return 0

  rm -rf "$work/copy" "$work"/store-*
  start tool "$3" share "$work/one-file" --store "$work/store-shared" --quiet "${@:5}"
  clone=(ip netns exec "$4" timeout 90 "${tool[@]}" clone "$ready" "$work/copy" --store "$work/store-cloned" --quiet "${@:5}")
  began=$(date +%s%3N)
  "$2" > "$work/errors" 2>&1 || { verdict=FAIL; failures=$((failures + 1)); }
  printf '%-4s %-72s %6d ms  %s\n' "$verdict" "$name" $(($(date +%s%3N) - began)) "$(head -c 500 "$work/errors")"
  kill "$pid"
  wait "$pid" || true
}

clones() { "${clone[@]}" "$@" > /dev/null && diff -r "$work/one-file" "$work/copy"; }

# counted HOME TABLE packets|bytes
counted() { ip netns exec "$1-router" nft list counter ip "$2" seen | grep -oP "$3 \K\d+"; }

stays_on_the_lan() { clones --timeout 5 && [ "$(counted lan leaks packets)" = 0 ]; }

names_both_nats() {
  local message
  ! message=$("${clone[@]}" 2>&1) && echo "$message" && [[ $message == *random*relay* ]]
}

# The line goes dead halfway, and comes back with another public address.
survives_a_new_address() {
  local router=(ip netns exec moving-router) cloning
  "${router[@]}" nft -f - <<RULES
table ip line {
  counter seen {}
  chain cut { type filter hook forward priority 10; iifname uplink quota over $((size / 2)) bytes drop; }
  chain count { type filter hook forward priority 20; iifname uplink counter name seen; }
}
RULES
  clones &
  cloning=$!
  until [ "$(counted moving line bytes)" -gt $((size / 2 - 200000)) ] || ! kill -0 $cloning; do sleep 0.1; done
  sleep 1

  # Taking the link down makes the router forget its mappings, which still name the old address.
  ip -n moving-router -batch - <<COMMANDS
link set uplink down
address delete 203.0.113.6 peer 203.0.113.254 dev uplink
address add 203.0.113.66 peer 203.0.113.254 dev uplink
link set uplink up
route replace default via 203.0.113.254
COMMANDS
  ip route delete 203.0.113.6/32
  ip route add 203.0.113.66/32 dev home6
  "${router[@]}" nft flush chain ip line cut
  wait $cloning && echo "$(counted moving line bytes) bytes crossed for $size" && [ "$(counted moving line bytes)" -lt $((size * 135 / 100)) ]
}

add_home lan 5 consistent
add_home moving 6 consistent
ip netns exec lan-router nft -f - <<'RULES'
table ip leaks {
  counter seen {}
  chain watch { type filter hook prerouting priority 0; ip daddr != { 192.168.5.0/24, 239.255.73.77, 224.0.0.0/24 } counter name seen; }
}
RULES

tool_case "on a LAN with no DHT" stays_on_the_lan lan lan-neighbour --lan --bootstrap none
tool_case "behind two random NATs" names_both_nats sharer-random cloner-random --bootstrap "${bootstraps[ours]}"
tool_case "through a relay" clones sharer-random cloner-random --bootstrap "${bootstraps[ours]}" --relay-through "${relays[ours-ours]}"
tool_case "across an address change" survives_a_new_address sharer-consistent moving --bootstrap "${bootstraps[ours]}"
