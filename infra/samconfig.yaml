# What `sam build` and `sam deploy` do with no questions. A samconfig.toml of your own, beside it, replaces it.
version: 0.1

default:
  build:
    parameters:
      beta_features: true
  deploy:
    parameters: &deploy
      stack_name: disputes
      # Where Mercado Libre sends its notices from.
      region: us-east-1
      resolve_s3: true
      capabilities: CAPABILITY_IAM CAPABILITY_AUTO_EXPAND
      confirm_changeset: false
      fail_on_empty_changeset: false

# For a new AWS account, which may allow only 512 MB and ten functions at once.
small:
  deploy:
    parameters:
      <<: *deploy
      parameter_overrides: MaxMemory=512 Workers=2
