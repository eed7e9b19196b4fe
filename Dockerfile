# node-rdkafka compiles its own librdkafka, so it has a stage of its own, which a change of the source leaves cached.
FROM node:20-bookworm AS rdkafka
WORKDIR /driver
RUN JOBS=max npm install node-rdkafka@^3.6.1 && rm -r node_modules/node-rdkafka/deps

FROM node:20-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY tsconfig.json ./
COPY scripts/build.js scripts/
COPY src src
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:20-bookworm-slim
RUN apt-get update && apt-get install -y --no-install-recommends libssl3 libsasl2-2 libcurl4 && rm -r /var/lib/apt/lists/*
WORKDIR /app
COPY --from=rdkafka /driver/node_modules /node_modules
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
RUN node -e "require('node-rdkafka')"
COPY package.json LICENSE ./
COPY bin bin
COPY schemas schemas
COPY config config
COPY examples examples
RUN mkdir /data && chown node:node /data

# Probes and Prometheus come from outside the container.
ENV NODE_ENV=production PDPA_DATA_DIR=/data PDPA_HTTP_HOST=0.0.0.0
USER node
VOLUME /data
EXPOSE 6969
ENTRYPOINT ["node", "/app/bin/pdpa.js"]
CMD ["run"]
