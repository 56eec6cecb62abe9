- name: Manual
  href: guides/
  topicHref: getting-started.md
- name: API
  href: ../artifacts/docs/api/
