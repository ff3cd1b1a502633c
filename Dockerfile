# The App alone. Jobs run on your Actions runners, so the image needs neither git nor the sandbox.
FROM node:24-bookworm-slim AS build
WORKDIR /build
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY scripts scripts
COPY src src
RUN npm run build && npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM node:24-bookworm-slim
WORKDIR /app
COPY --from=build /build/node_modules node_modules
COPY --from=build /build/dist dist
COPY package.json app.yml ./
COPY bin bin
COPY templates templates
COPY workflows workflows
RUN install -d -o 1000 -g 1000 -m 700 data
# The base image's `node` user, by number so that Kubernetes can tell it is not root.
USER 1000:1000
ENV NODE_ENV=production HOST=0.0.0.0 PORT=3000 WORKTRAIN_DATA_DIR=data
VOLUME /app/data
EXPOSE 3000
HEALTHCHECK CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.PORT}/readyz`).then((r) => process.exit(r.ok ? 0 : 1))"]
ENTRYPOINT ["node", "bin/worktrain.js"]
CMD ["start"]
