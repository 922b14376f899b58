//! Structs stored field by field, so that a plain loop over them becomes vector instructions.

/// Defines a struct, and its pack: the same fields, each as an array with a lane for each of several.
macro_rules! packed {
    (
        $(#[$about:meta])*
        $visible:vis struct $one:ident in $pack:ident {
            $($(#[$meaning:meta])* pub $field:ident: $type:ty,)*
        }
    ) => {
        $(#[$about])*
        #[derive(Clone, Copy, Default)]
        $visible struct $one {
            $($(#[$meaning])* pub $field: $type,)*
        }

        #[derive(Clone, Copy)]
        #[repr(align(64))]
        $visible struct $pack {
            $(pub $field: [$type; $crate::math::lanes::LANES],)*
        }

        impl $pack {
            #[inline(always)]
            pub fn filled(one: $one) -> Self {
                Self { $($field: [one.$field; $crate::math::lanes::LANES],)* }
            }

            #[inline(always)]
            pub fn get(&self, lane: usize) -> $one {
                $one { $($field: self.$field[lane],)* }
            }

            #[inline(always)]
            pub fn set(&mut self, lane: usize, one: $one) {
                $(self.$field[lane] = one.$field;)*
            }
        }
    };
}

pub(crate) use packed;
