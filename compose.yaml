# LocalStack, for `npm run deploy:localstack`. See docs/local.md.
services:
  localstack:
    image: localstack/localstack:2026.10.2
    ports:
      - "127.0.0.1:4566:4566"
    environment:
      LOCALSTACK_AUTH_TOKEN: ${LOCALSTACK_AUTH_TOKEN:?LocalStack needs an auth token}
      # The stack asks for arm64, which this machine may not be. The bundles hold no native code.
      LAMBDA_IGNORE_ARCHITECTURE: "1"
    volumes:
      # LocalStack starts a container for each function.
      - /var/run/docker.sock:/var/run/docker.sock
