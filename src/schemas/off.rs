//! The methods of `on.rs`, for a build in which no template can have a schema.

use clavis_core::error::Result;
use clavis_core::limits::Limits;
use clavis_core::value::Val;
use clavis_syntax::analysis::usage::Usage;
use clavis_syntax::tree::Tree;

use crate::options::Options;

#[doc(hidden)]
pub struct Schemas(());

impl Schemas {
    #[inline]
    pub(crate) fn has_input(&self) -> bool {
        false
    }

    // Cargo can build the macros with `schema` for another crate of the workspace, and this crate
    // without it. The macro then accepts a schema, so it must be refused here.
    #[doc(hidden)]
    pub const fn embedded(
        input: Option<&'static str>,
        output: Option<&'static str>,
        _: Option<&'static str>,
        _: bool,
    ) -> Self {
        assert!(
            input.is_none() && output.is_none(),
            "a schema needs the cargo feature `schema`"
        );
        Self(())
    }

    pub(crate) fn load(tree: &mut Tree, options: &Options) -> Result<Self> {
        tree.refuse_schemas(&options.config).map(Self)
    }

    #[inline]
    pub(crate) fn prepare<'c>(&self, context: Val<'c>, _: &Limits) -> Result<Val<'c>> {
        Ok(context)
    }

    #[inline]
    pub(crate) fn check_output<'o>(
        &self,
        _: Option<&Tree>,
        _: impl FnOnce() -> Result<Val<'o>>,
    ) -> Result<()> {
        Ok(())
    }

    #[doc(hidden)]
    pub fn accepts(&self, _: usize, _: &[u8]) -> bool {
        true
    }

    pub(crate) fn check_payload(&self, _: &Val<'_>, _: &Val<'_>) -> Result<()> {
        Ok(())
    }

    pub(crate) fn examples(&self) -> Result<Vec<Val<'static>>> {
        Ok(Vec::new())
    }

    pub(crate) fn suggest(&self, _: &Tree, _: &mut Usage) {}
}
