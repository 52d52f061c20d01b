# docker build -t daemonbox .                            Alpine with daemonbox
# docker build -t daemonbox:minimal --target minimal .   daemonbox and nothing else
# Both run their command under "daemonbox run", and take its options first. See docs/install.md.

FROM node:22-bookworm-slim AS node

# The binary is linked with a static glibc, so it is built on Debian wherever it will run.
FROM rust:1.95-bookworm AS build
COPY --from=node /usr/local /usr/local
WORKDIR /src
COPY . .
RUN npm run build

FROM scratch AS minimal
COPY --from=build /src/dist/daemonbox /usr/bin/
COPY --from=build /src/LICENSE /src/NOTICE /src/packaging/licenses /src/dist/licenses /usr/share/doc/daemonbox/
RUN ["/usr/bin/daemonbox", "install", "/sbin"]
ENTRYPOINT ["/usr/bin/daemonbox", "run"]

FROM alpine:3.22 AS alpine
COPY --from=minimal /usr /usr
RUN ["/usr/bin/daemonbox", "install", "--force", "/sbin"]
ENTRYPOINT ["/usr/bin/daemonbox", "run"]
CMD ["/bin/sh"]
