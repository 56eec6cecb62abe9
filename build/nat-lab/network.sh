# Builds a miniature internet in the current network namespace, which must be a fresh one with no way out.
#
#   198.51.100.1-9   public hosts, all in this namespace
#   203.0.113.N      the router of home N, whose machines are 192.168.N.2 and 192.168.N.3

build_internet() {
  mkdir -p /run/netns
  mount -t tmpfs nat-lab /run/netns
  ip link set lo up
  sysctl -qw net.ipv4.ip_forward=1
  for host in 1 2 3 4 5 6 7 8 9; do ip address add "198.51.100.$host/32" dev lo; done

  # Peers open their NAT with packets that are meant to expire on the way, and this internet has too few hops for that.
  nft -f - <<'RULES'
table ip internet {
  chain forward { type filter hook forward priority 0; ip ttl < 10 drop; }
}
RULES
}

# add_home NAME N consistent|random: makes the namespaces NAME-router, NAME and NAME-neighbour.
add_home() {
  local name=$1 number=$2 router=$1-router ports=
  [ "$3" = random ] && ports=fully-random

  ip netns add "$router"
  ip link add "home$number" type veth peer name uplink netns "$router"
  ip link set "home$number" up
  ip route add "203.0.113.$number/32" dev "home$number"
  ip address add 203.0.113.254/32 dev "home$number"
  ip -n "$router" -batch - <<COMMANDS
link set uplink up
address add 203.0.113.$number peer 203.0.113.254 dev uplink
route add default via 203.0.113.254
link add switch type bridge
address add 192.168.$number.1/24 dev switch
link set switch up
COMMANDS

  ip netns exec "$router" sysctl -qw net.ipv4.ip_forward=1
  ip netns exec "$router" nft -f - <<RULES
table ip router {
  chain input { type filter hook input priority 0; iifname uplink drop; }
  chain forward { type filter hook forward priority 0; iifname uplink ct state != established drop; }
  chain translate { type nat hook postrouting priority 100; oifname uplink masquerade $ports; }
}
RULES

  add_machine "$name" "$router" "$number" 2
  add_machine "$name-neighbour" "$router" "$number" 3
}

add_machine() {
  local name=$1 router=$2 number=$3 host=$4
  ip netns add "$name"
  ip -n "$router" link add "port$host" type veth peer name cable netns "$name"
  ip -n "$router" link set "port$host" master switch up
  ip -n "$name" -batch - <<COMMANDS
link set lo up
link set cable up
address add 192.168.$number.$host/24 dev cable
route add default via 192.168.$number.1
COMMANDS
}
