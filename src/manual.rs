//! The manual. Start with the [`guide`].

#[doc = clavis_macros::manual_page!("docs/architecture.md")]
pub mod architecture {}
#[doc = clavis_macros::manual_page!("docs/cli.md")]
pub mod cli {}
#[doc = clavis_macros::manual_page!("docs/comparison.md")]
pub mod comparison {}
#[doc = clavis_macros::manual_page!("docs/dialects.md")]
pub mod dialects {}
#[doc = clavis_macros::manual_page!("docs/editors.md")]
pub mod editors {}
#[doc = clavis_macros::manual_page!("docs/extract.md")]
pub mod extract {}
#[doc = clavis_macros::manual_page!("docs/functions.md")]
pub mod functions {}
#[doc = clavis_macros::manual_page!("docs/guide.md")]
pub mod guide {}
#[doc = clavis_macros::manual_page!("docs/language.md")]
pub mod language {}
#[doc = clavis_macros::manual_page!("docs/options.md")]
pub mod options {}
#[doc = clavis_macros::manual_page!("docs/performance.md")]
pub mod performance {}
#[doc = clavis_macros::manual_page!("docs/platforms.md")]
pub mod platforms {}
#[doc = clavis_macros::manual_page!("docs/recipes.md")]
pub mod recipes {}
#[doc = clavis_macros::manual_page!("docs/replies.md")]
pub mod replies {}
#[doc = clavis_macros::manual_page!("docs/reply-schemas.md")]
pub mod reply_schemas {}
#[doc = clavis_macros::manual_page!("docs/rust.md")]
pub mod rust {}
#[doc = clavis_macros::manual_page!("docs/schemas.md")]
pub mod schemas {}
#[doc = clavis_macros::manual_page!("docs/streams.md")]
pub mod streams {}
