FROM node:20-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY tsconfig.json ./
COPY scripts/build.js scripts/
COPY src src
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:20-bookworm-slim
WORKDIR /app
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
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
