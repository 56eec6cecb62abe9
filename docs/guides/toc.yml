# The sidebar of all pages. The table one folder up is the top bar.
- name: Start
- name: Overview
  href: ../index.md
- name: Getting started
  href: ../getting-started.md
- name: Which package
  href: ../packages.md
- name: Concepts
  href: ../concepts.md
- name: The tool
  href: ../cli.md

- name: Guides
- name: Sharing folders
  href: folders.md
- name: Logs and stores
  href: logs.md
- name: Databases
  href: databases.md
- name: Drives
  href: drives.md
- name: Drives on the web
  href: ../web.md
- name: Many writers
  href: ../multi-writer.md
- name: Connections
  href: connections.md
- name: Streams and channels
  href: streams.md
- name: Bundles
  href: ../bundles.md
- name: Keys and links
  href: keys.md
- name: Picofeed
  href: picofeed.md
- name: Piconuro
  href: piconuro.md
- name: Coming from JavaScript
  href: ../parity.md
  items:
  - name: Hypercore and Corestore
    href: ../parity/hypercore.md
  - name: Hyperbee
    href: ../parity/hyperbee.md
  - name: Hyperbee2
    href: ../parity/hyperbee2.md
  - name: Drives
    href: ../parity/drives.md
  - name: Network
    href: ../parity/network.md
  - name: Small blocks
    href: ../parity/small-blocks.md
  - name: Bundles
    href: ../parity/bundles.md

- name: Operating
- name: Your own network
  href: ../own-network.md
- name: Diagnostics
  href: ../diagnostics.md
- name: Security
  href: ../security.md
- name: Limits
  href: ../limits.md
- name: Performance
  href: ../performance.md

- name: Reference
- name: Network
  href: ../network.md
- name: UDX
  href: ../udx.md
- name: Replication
  href: ../replication.md
- name: Wire formats
  href: ../wire.md
- name: Storage
  href: ../storage.md
- name: Packages
  items:
  - { name: AspNetCore, href: ../../packages/Holepunch.AspNetCore/README.md }
  - { name: Bare, href: ../../packages/Holepunch.Bare/README.md }
  - { name: Bare.Runtime, href: ../../packages/Holepunch.Bare.Runtime/README.md }
  - { name: Bundlebee, href: ../../packages/Holepunch.Bundlebee/README.md }
  - { name: Cli, href: ../../packages/Holepunch.Cli/README.md }
  - { name: Corestore, href: ../../packages/Holepunch.Corestore/README.md }
  - { name: Crypto, href: ../../packages/Holepunch.Crypto/README.md }
  - { name: Drives, href: ../../packages/Holepunch.Drives/README.md }
  - { name: Hyperbee, href: ../../packages/Holepunch.Hyperbee/README.md }
  - { name: Hypercore, href: ../../packages/Holepunch.Hypercore/README.md }
  - { name: HyperDHT, href: ../../packages/Holepunch.HyperDHT/README.md }
  - { name: Hyperdrive, href: ../../packages/Holepunch.Hyperdrive/README.md }
  - { name: Hyperswarm, href: ../../packages/Holepunch.Hyperswarm/README.md }
  - { name: Localdrive, href: ../../packages/Holepunch.Localdrive/README.md }
  - { name: Multifeed, href: ../../packages/Holepunch.Multifeed/README.md }
  - { name: MultiMaster, href: ../../packages/Holepunch.MultiMaster/README.md }
  - { name: Net, href: ../../packages/Holepunch.Net/README.md }
  - { name: PearLink, href: ../../packages/Holepunch.PearLink/README.md }
  - { name: Picofeed, href: ../../packages/Holepunch.Picofeed/README.md }
  - { name: Piconuro, href: ../../packages/Holepunch.Piconuro/README.md }
  - { name: Primitives, href: ../../packages/Holepunch.Primitives/README.md }
  - { name: Protomux, href: ../../packages/Holepunch.Protomux/README.md }
  - { name: SecretStream, href: ../../packages/Holepunch.SecretStream/README.md }
  - { name: Storage, href: ../../packages/Holepunch.Storage/README.md }
  - { name: Udx, href: ../../packages/Holepunch.Udx/README.md }

- name: The project
- name: Contributing
  href: ../contributing.md
- name: Fuzzing
  href: ../fuzzing.md
