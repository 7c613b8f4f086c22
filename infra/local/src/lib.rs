//! The deployment's infrastructure in one process. It is never deployed to Lambda.
//!
//! DynamoDB and S3 are embedded, and reached in process through the AWS SDK. The gateway, the stream and
//! the schedule call the same handlers as on AWS.

mod data_dir;
mod dynamodb;
mod functions;
mod gateway;
mod in_process;
mod lifecycle;
mod right_of_way;
mod s3;
mod scrubbing;
mod server;
mod smtp;
mod stack;
mod table_file;
mod triggers;

pub use dynamodb::ensure_table;
pub use functions::{HTTP_FUNCTIONS, HttpFunction, current_function, openapi};
pub use server::{BUCKET, Options, Server, TABLE};
pub use smtp::outlets_from;
pub use stack::{Parts, Stack};
