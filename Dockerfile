# `npm run image` runs these steps where there is no Docker engine.
# Debian 13 has the same OpenSSL series as Node, which matters because librdkafka shares a process with it.
ARG NODE_IMAGE=node:26-trixie-slim

# node-rdkafka compiles its own librdkafka, so it has a stage of its own, which a change of the source leaves cached.
FROM ${NODE_IMAGE} AS rdkafka
RUN apt-get update \
 && apt-get install -y --no-install-recommends g++ make python3 libssl-dev libzstd-dev zlib1g-dev
WORKDIR /driver
RUN npm install --ignore-scripts --no-audit --no-fund node-rdkafka@3.6.1
WORKDIR /driver/node_modules/node-rdkafka
# With several jobs, its build starts make before configure has ended.
RUN npm run install -- --nodedir=/usr/local \
 && rm -r deps src build/Release/obj.target build/deps/*.a \
 && strip --strip-unneeded build/deps/*.so.1 build/Release/*.node

FROM ${NODE_IMAGE} AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY tsconfig.json ./
COPY scripts scripts
COPY schemas schemas
COPY bin bin
COPY src src
RUN npm run build && npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM ${NODE_IMAGE}
# ONAP probes with curl, and its chart starts the worker with `sh -c`. Debian's sh would stay process 1 and
# swallow SIGTERM, so that nothing drained; bash hands the process over.
RUN apt-get update \
 && apt-get install -y --no-install-recommends ca-certificates curl tini libssl3t64 libzstd1 zlib1g \
 && rm -r /var/lib/apt/lists/* \
 && ln -sf bash /bin/sh
WORKDIR /app
COPY --from=rdkafka /driver/node_modules /node_modules
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY package.json LICENSE ./
COPY bin bin
COPY schemas schemas
COPY config config
COPY examples examples
COPY deploy/image/apexOnapPf.sh /opt/app/policy/apex-pdp/bin/
# Any user may write to /data, since clusters choose their own. The last step checks that node-rdkafka was built whole.
RUN ln -s /app/bin/pdpa.js /usr/local/bin/pdpa \
 && install -d -m 1777 -o node -g node /data \
 && node -e "for (const it of ['ssl', 'sasl_scram', 'gzip', 'zstd']) assert(require('node-rdkafka').features.includes(it), it)"

# Probes and Prometheus come from outside the container.
ENV NODE_ENV=production PDPA_DATA_DIR=/data PDPA_HTTP_HOST=0.0.0.0
# The user "node", by number so that Kubernetes can tell that it is not root.
USER 1000:1000
VOLUME /data
EXPOSE 6969
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
  CMD at="127.0.0.1:${PDPA_HTTP_PORT:-6969}/healthz"; curl -fs --noproxy '*' "http://$at" || curl -fsSk --noproxy '*' "https://$at" || exit 1
# As process 1, Node would ignore every signal that it has no listener for.
ENTRYPOINT ["tini", "--", "pdpa"]
CMD ["run"]
