version: "2"

linters:
  default: standard
  enable:
    - bidichk
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gocritic
    - nolintlint
    - rowserrcheck
    - unconvert
    - usestdlibvars
    - wastedassign
  settings:
    # The import directions of docs/architecture.md. Tests may import anything.
    depguard:
      rules:
        base:
          list-mode: lax
          files: ["**/internal/base/**", "!$test"]
          allow: [eeb-proxy/internal/base]
          deny:
            - {pkg: eeb-proxy/, desc: "base knows nothing of mail or eEB"}
        mail:
          list-mode: lax
          files: ["**/internal/mail/**", "!$test"]
          allow: [eeb-proxy/internal/mail, eeb-proxy/internal/base]
          deny:
            - {pkg: eeb-proxy/, desc: "mail is only about bytes"}
        eeb:
          list-mode: lax
          files: ["**/internal/eeb/**", "!$test"]
          allow: [eeb-proxy/internal/eeb, eeb-proxy/internal/mail, eeb-proxy/internal/base]
          deny:
            - {pkg: eeb-proxy/internal/, desc: "eeb neither stores nor serves"}
        server:
          list-mode: lax
          files: ["**/internal/server/**", "!$test"]
          allow: [eeb-proxy/internal/server, eeb-proxy/internal/mail, eeb-proxy/internal/base]
          deny:
            - {pkg: eeb-proxy/, desc: "server knows only its protocols"}
        store:
          list-mode: lax
          files: ["**/internal/store/**", "!$test"]
          allow: [eeb-proxy/internal/store, eeb-proxy/internal/eeb$, eeb-proxy/internal/eeb/journal, eeb-proxy/internal/mail, eeb-proxy/internal/base]
          deny:
            - {pkg: eeb-proxy/internal/, desc: "the store knows nobody who uses it"}
        kim:
          list-mode: lax
          files: ["**/internal/kim/**", "!$test"]
          allow: [eeb-proxy/internal/kim, eeb-proxy/internal/store, eeb-proxy/internal/server/pop3, eeb-proxy/internal/mail, eeb-proxy/internal/base]
          deny:
            - {pkg: eeb-proxy/internal/, desc: "kim moves mail and does not read it"}
        handover:
          list-mode: lax
          files: ["**/internal/handover/**", "!$test"]
          allow: [eeb-proxy/internal/handover, eeb-proxy/internal/eeb, eeb-proxy/internal/store, eeb-proxy/internal/mail, eeb-proxy/internal/base]
          deny:
            - {pkg: eeb-proxy/internal/, desc: "handover works from the store"}
        desk:
          list-mode: lax
          files: ["**/internal/desk/**", "!$test"]
          allow: [eeb-proxy/internal/eeb, eeb-proxy/internal/store, eeb-proxy/internal/mail, eeb-proxy/internal/base]
          deny:
            - {pkg: eeb-proxy/internal/, desc: "desk works from the store"}
        links:
          list-mode: lax
          files: ["**/internal/links/**", "!$test"]
          allow: [eeb-proxy/internal/kim, eeb-proxy/internal/store$, eeb-proxy/internal/ops/config, eeb-proxy/internal/eeb, eeb-proxy/internal/base]
          deny:
            - {pkg: eeb-proxy/internal/, desc: "links knows the devices, and not who uses or judges them"}
        wiring:
          list-mode: lax
          files: ["$all", "!**/cmd/**", "!**/internal/sandbox/**", "!**/internal/e2e/**"]
          deny:
            - {pkg: eeb-proxy/internal/proxy, desc: "proxy wires the parts, so no part may need it"}
        policy:
          list-mode: lax
          files: ["**/policy/*.go", "!$test"]
          allow: [eeb-proxy/internal/eeb$, eeb-proxy/internal/base/civil, eeb-proxy/internal/base/typo]
          deny:
            - {pkg: eeb-proxy/, desc: "policy only decides"}
            - {pkg: os, desc: "policy does no I/O"}
            - {pkg: net$, desc: "policy does no I/O"}
        clients:
          list-mode: lax
          files: ["**/konnektor/*.go", "**/vzd/*.go", "!**/internal/**", "!$test"]
          allow: [eeb-proxy/internal/base, eeb-proxy/internal/eeb/cms, eeb-proxy/internal/eeb/insurer/names]
          deny:
            - {pkg: eeb-proxy/, desc: "the clients are usable alone"}
        serve:
          list-mode: lax
          files: ["$all", "!**/cmd/**", "!**/internal/sandbox/**", "!**/internal/e2e/**", "!**/internal/ops/setup/**", "!**/internal/ops/doctor/**", "!$test"]
          deny:
            - {pkg: eeb-proxy/internal/sandbox, desc: "serve never depends on the sandbox"}
        product:
          list-mode: lax
          files: ["$all", "!**/internal/e2e/**", "!$test"]
          deny:
            - {pkg: eeb-proxy/internal/e2e, desc: "test rigs are for tests"}
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    presets:
      - std-error-handling

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
