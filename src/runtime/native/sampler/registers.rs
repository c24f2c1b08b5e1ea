//! The registers of code that a signal has stopped, on each target.

use libc::c_void;

use crate::runtime::native::Caller;

pub const IS_SUPPORTED: bool = cfg!(target_os = "linux");

#[derive(Clone, Copy, Default)]
pub struct Registers {
    /// Of the instruction that runs next.
    pub address: usize,
    pub stack: usize,
    pub frame: usize,
    /// Where a call leaves its return address, on a target that has such a register.
    pub link: Option<usize>,
}

impl Registers {
    /// # Safety
    /// `context` must be the last argument of a signal handler.
    pub unsafe fn of(context: *const c_void) -> Self {
        // SAFETY: the caller vouches for it.
        let machine = unsafe { &(*context.cast::<libc::ucontext_t>()).uc_mcontext };
        std::cfg_select! {
            all(target_os = "linux", target_arch = "x86_64") => {
                let [address, stack, frame] = [libc::REG_RIP, libc::REG_RSP, libc::REG_RBP]
                    .map(|register| machine.gregs[register as usize] as usize);
                Self { address, stack, frame, link: None }
            }
            all(target_os = "linux", target_arch = "aarch64") => {
                let [address, stack, frame, link] =
                    [machine.pc, machine.sp, machine.regs[29], machine.regs[30]]
                        .map(|word| word as usize);
                Self { address, stack, frame, link: Some(link) }
            }
            _ => { Self::default() }
        }
    }

    /// The call that led to the function. At its first two instructions and at its last, the frame
    /// pointer is that of the caller.
    ///
    /// # Safety
    /// The registers must be those of compiled code.
    pub unsafe fn caller(self) -> Caller {
        let frame = self.frame as *const Caller;
        // SAFETY: the code can be read, and has a frame but at these instructions.
        unsafe {
            match self.return_address_without_frame() {
                Some(return_address) => Caller { frame, return_address },
                None => frame.read(),
            }
        }
    }

    #[cfg(target_arch = "x86_64")]
    unsafe fn return_address_without_frame(self) -> Option<usize> {
        const PUSH_RBP: u8 = 0x55;
        const MOV_RBP_RSP: [u8; 3] = [0x48, 0x89, 0xe5];
        const RET: u8 = 0xc3;
        let (code, stack) = (self.address as *const u8, self.stack as *const usize);
        // SAFETY: an instruction that starts with 0x48 is at least two bytes long, and with 0x89
        // after that, three.
        unsafe {
            if let PUSH_RBP | RET = code.read() {
                return Some(stack.read());
            }
            let sets_frame = (0..3).all(|index| code.add(index).read() == MOV_RBP_RSP[index]);
            sets_frame.then(|| stack.add(1).read())
        }
    }

    #[cfg(target_arch = "aarch64")]
    unsafe fn return_address_without_frame(self) -> Option<usize> {
        const STP_FP_LR: u32 = 0xa9bf_7bfd;
        const MOV_FP_SP: u32 = 0x9100_03fd;
        const RET: u32 = 0xd65f_03c0;
        // SAFETY: every instruction is one aligned word.
        match unsafe { (self.address as *const u32).read() } {
            STP_FP_LR | MOV_FP_SP | RET => self.link,
            _ => None,
        }
    }
}
